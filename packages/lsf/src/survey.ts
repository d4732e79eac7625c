import { type Answer, isTerminal, type SavedOutput, type Survey } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import { describeHost, readGpus, readHostTable, readLongHosts } from "./hosts.ts";
import { readJson } from "./json-format.ts";
import { toListed } from "./listed.ts";
import type { LsfOptions } from "./options.ts";
import { readGroups, readQueues, servedBy } from "./queues.ts";
import { readCount } from "./values.ts";

export const FILES = {
  hosts: "bhosts_w.txt",
  longHosts: "bhosts_l.txt",
  gpus: "bhosts_gpu.txt",
  hardware: "lshosts_w.txt",
  loads: "lsload_w.txt",
  queues: "bqueues_l.txt",
  groups: "bmgroup.txt",
  jobs: "bjobs.json",
  // bjobs gives no years.
  date: "bjobs_date.txt",
} as const;

type Part<Keys extends keyof Survey> = Answer<Pick<Survey, Keys> & { warnings: string[] }>;

export function readSurvey(files: SavedOutput, options: LsfOptions = {}): Answer<Survey> {
  const needed = [FILES.hosts, FILES.queues, FILES.jobs];
  if (!needed.some((name) => name in files))
    return { outcome: "unanswered", message: `None of LSF's files is there: ${needed.join(", ")}.` };
  const [inventory, jobs] = [readInventory(files), readJobs(files, options)];
  if (inventory.outcome === "unanswered") return inventory;
  if (jobs.outcome === "unanswered") return jobs;
  const warnings = [...inventory.warnings, ...jobs.warnings];
  return { ...inventory, ...jobs, warnings: warnings.length > 0 ? warnings : undefined };
}

function readInventory(files: SavedOutput): Part<"nodes" | "partitions"> {
  const text = (file: keyof typeof FILES) => files[FILES[file]] ?? "";
  const hosts = FILES.hosts in files ? readHostTable(text("hosts")) : undefined;
  if (hosts === null || hosts?.size === 0) return spoilt(FILES.hosts);
  const listed = FILES.queues in files ? readQueues(text("queues")) : { queues: [], malformed: [] };
  if (!listed) return spoilt(FILES.queues);

  const [hardware, loads] = [readHostTable(text("hardware")), readHostTable(text("loads"))];
  const [long, gpus, groups] = [
    readLongHosts(text("longHosts")),
    readGpus(text("gpus")),
    readGroups(text("groups")),
  ];
  const queues = listed.queues.map((queue) => ({
    name: queue.info.name,
    isServedBy: servedBy(queue, groups),
  }));
  const malformed = listed.malformed.map((name) => `queue ${JSON.stringify(name)}`);
  const nodes = [...(hosts ?? [])].flatMap(([name, row]) => {
    if (readCount(row.get("NJOBS")) === undefined) {
      malformed.push(`host ${JSON.stringify(name)}`);
      return [];
    }
    const details = { hardware: hardware?.get(name), load: loads?.get(name), ...long.get(name) };
    return {
      ...describeHost(row, { ...details, gpus: gpus ? (gpus.get(name) ?? []) : undefined }),
      partitions: queues.filter(({ isServedBy }) => isServedBy(name)).map((queue) => queue.name),
    };
  });
  const warnings = malformed.map((what) => `The ${what} cannot be read, and is left out.`);
  return { outcome: "answered", nodes, partitions: listed.queues.map(({ info }) => info), warnings };
}

function readJobs(files: SavedOutput, options: LsfOptions): Part<"jobs"> {
  const text = files[FILES.jobs];
  const listing = text === undefined ? { rows: [], malformed: 0 } : readJson(text);
  if (!listing) return spoilt(FILES.jobs);
  const now = new Date(Date.parse(files[FILES.date]?.trim() ?? "") || Date.now());
  const jobs = listing.rows
    .map((row) => toListed(row, now, options))
    .filter(({ state }) => !isTerminal(state));
  const warnings = listing.malformed
    ? [`bjobs listed jobs that cannot be read: ${listing.malformed} left out.`]
    : [];
  return { outcome: "answered", jobs: foldWaitingTasks(jobs), warnings };
}

function spoilt(file: string) {
  return { outcome: "unanswered", message: `The output for ${file} is cut off, or is not LSF's.` } as const;
}
