import type { Answer, Entry, EntryRequest, Host, JobAddress } from "@hpc/core";
import { quote } from "@hpc/core/script";
import { explainFailure } from "@hpc/host";
import { currentUser, prepare, type Run } from "./commands.ts";
import { explainStrangeId, formatAddress, parseJobId } from "./job-id.ts";
import { hostsOf } from "./listing.ts";
import { indexRecords } from "./match.ts";
import type { SlurmOptions } from "./options.ts";
import { hasEnded, type JobRecord } from "./record.ts";
import { askQueue } from "./squeue.ts";
import { ENTRY_NAME } from "./steps.ts";
import { STEP_REQUESTS } from "./submit-environment.ts";

/** How a step takes nothing from the others, by the first version in which it works. */
const SHARING = [
  [22.05, ["--overlap"]],
  // Until then --overlap shared CPUs alone, so a step that asked for the job's GPUs would wait for them.
  [20.11, ["--overlap", "--mem=0", "--gres=none"]],
  [0, ["--mem=0", "--gres=none"]],
] as const;

const WAIT_SECONDS = 60;

export async function enter(
  host: Host,
  run: Run,
  options: SlurmOptions,
  job: JobAddress,
  { command, terminal, node }: EntryRequest,
): Promise<Answer<Entry>> {
  const id = formatAddress(job);
  const number = parseJobId(id)?.job;
  if (!number) return refuse(explainStrangeId(id));
  const [queue, version, me] = await Promise.all([
    askQueue(run, [`--jobs=${number}`], ["NodeList"]),
    run("srun", ["--version"]),
    currentUser(host),
  ]);
  if ("failure" in queue) return refuse(queue.failure);
  const place = locate(id, indexRecords(queue.records, new Set()).named(id), node, me);
  if (typeof place === "string") return refuse(place);
  const release = version.outcome === "exited" && /^slurm\S* (\d+\.\d+)/m.exec(version.stdout)?.[1];
  if (!release) return refuse(explainFailure("srun", version));

  const args = [
    ...[`--jobid=${place.runId}`, `--nodelist=${place.node}`, "--nodes=1", "--ntasks=1"],
    ...(SHARING.find(([first]) => Number(release) >= first)?.[1] ?? []),
    ...[`--job-name=${ENTRY_NAME}`, `--immediate=${WAIT_SECONDS}`, "--mpi=none", "--export=ALL"],
    ...["--disable-status", "--quiet", ...(terminal ? ["--pty"] : []), "--"],
    // srun would take a lone colon for the start of another component.
    ...(command.includes(":") ? ["/bin/sh", "-c", `exec ${command.map(quote).join(" ")}`] : command),
  ];
  const entry = prepare(host, options, "srun", args, { unset: STEP_REQUESTS });
  return { outcome: "answered", ...entry, marks: { SLURM_JOB_ID: place.runId } };
}

/** Where the command can run, or why it cannot. */
function locate(id: string, records: readonly JobRecord[], node?: string, me?: string) {
  const running = records.filter(({ facts }) => facts.rawState === "RUNNING");
  const [first] = running;
  if (!first) {
    const { facts } = records.find((record) => !hasEnded(record.facts)) ?? records[0] ?? {};
    return `Job ${id} is not running: ${facts ? `Slurm says ${facts.rawState}` : "it is not in Slurm's queue"}.`;
  }
  if (first.task !== undefined && running.length > 1)
    return `Job ${id} has ${running.length} running tasks. Name one, like ${first.job}_${first.task}.`;
  if (me && me !== "root" && first.facts.user !== me)
    return `Job ${id} belongs to ${first.facts.user}, and Slurm lets only its owner in.`;
  const target = node ?? hostsOf(first)[0] ?? "";
  const runId = running.find((record) => hostsOf(record).includes(target))?.runId;
  if (runId) return { runId, node: target };
  return `Job ${id} has no node ${JSON.stringify(target)}. Choose one of ${running.map(({ row }) => row.nodelist)}.`;
}

function refuse(message: string): Answer<never> {
  return { outcome: "unanswered", message };
}
