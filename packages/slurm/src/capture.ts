import type { Answer, Host, SavedOutput, SurveyScope } from "@hpc/core";
import type { Run } from "./commands.ts";
import { LISTING_COLUMNS } from "./listing.ts";
import { allowed, readPartitionRecords } from "./partitions.ts";
import { type Pairs, show } from "./scontrol.ts";
import { listQueue } from "./squeue.ts";
import { FILES } from "./survey.ts";

type Captured = Answer<{ files: SavedOutput }>;

/** The settings that a survey reads. The rest is long, and names the site's servers. */
const SETTINGS = /^(ClusterName|PreemptType|(Def|Max)MemPer\w+) *=.*\n/gm;

/** One call of squeue and three of scontrol, with a fourth where partitions have a QOS. */
export async function capture(host: Host, run: Run, { only, user }: SurveyScope = {}): Promise<Captured> {
  const parts = await Promise.all([
    only !== "jobs" && captureNodes(host, run),
    only !== "nodes" && captureJobs(run, user),
  ]);
  const files = {};
  for (const part of parts) {
    if (!part) continue;
    if (part.outcome === "unanswered") return part;
    Object.assign(files, part.files);
  }
  return { outcome: "answered", files };
}

async function captureJobs(run: Run, user: string | undefined): Promise<Captured> {
  const listing = await listQueue(run, user === undefined ? [] : [`--user=${user}`], LISTING_COLUMNS);
  if ("failure" in listing) return { outcome: "unanswered", message: listing.failure };
  return { outcome: "answered", files: { [FILES.jobs]: listing.text } };
}

async function captureNodes(host: Host, run: Run): Promise<Captured> {
  const [nodes, partitions, settings] = await Promise.all([
    show(run, ["--all", "--details", "show", "node"], String),
    show(run, ["--all", "--oneliner", "show", "partition"], String),
    show(run, ["show", "config"], (text) => text.match(SETTINGS)?.join("") ?? null),
  ]);
  if (nodes.outcome === "unanswered") return nodes;
  if (partitions.outcome === "unanswered") return partitions;
  const records = readPartitionRecords(partitions.value)?.records ?? [];
  const [qos, groups] = await Promise.all([askQos(run, records), askGroups(host, records)]);
  const files = {
    [FILES.nodes]: nodes.value,
    [FILES.partitions]: partitions.value,
    ...(settings.outcome === "answered" && { [FILES.config]: settings.value }),
    ...(qos && { [FILES.qos]: qos }),
    ...(groups && { [FILES.groups]: groups }),
  };
  return { outcome: "answered", files };
}

async function askQos(run: Run, partitions: readonly Pairs[]): Promise<string | undefined> {
  const names = [...new Set(partitions.flatMap((partition) => partition.get("QoS") ?? []))];
  if (names.length === 0) return undefined;
  const args = ["--oneliner", "show", "assoc_mgr", "flags=qos", `qos=${names.join(",")}`];
  const answer = await show(run, args, String);
  return answer.outcome === "answered" ? answer.value : undefined;
}

async function askGroups(host: Host, partitions: readonly Pairs[]): Promise<string | undefined> {
  if (!partitions.some((partition) => allowed(partition.get("AllowGroups")))) return undefined;
  // It exits 1 over a group without a name, and still prints the others.
  const result = await host.exec("id", ["-Gn"]);
  return result.outcome === "exited" ? result.stdout : undefined;
}
