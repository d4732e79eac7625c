import { Memory } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";
import { defaultPattern } from "./log-path.ts";
import { explainWait } from "./reasons.ts";
import { type Facts, hasEnded, type JobRecord } from "./record.ts";
import { readState, readWaitStatus } from "./states.ts";
import { given, newSeparator, type Row, readTable } from "./table.ts";
import { readCount, readDate, readGpus, readMemory, readTime, tresValue } from "./units.ts";

export type Records = { records: JobRecord[] } | { failure: string };

const COLUMNS =
  `JobID ArrayJobID ArrayTaskID HetJobID HetJobOffset State Reason exit_code RestartCnt PriorityLong
  SubmitTime StartTime EndTime NumNodes NumCPUs MinMemory tres-alloc TimeLimit Partition UserName BatchHost Name
  WorkDir Comment`.split(/\s+/);

/** Only needed for jobs that were submitted elsewhere. */
const DETAILS = ["Command", "StdOut", "StdErr"];

/** One call of squeue. `filter` is its arguments that choose jobs. */
export async function askQueue(run: Run, filter: readonly string[], isDetailed: boolean): Promise<Records> {
  const columns = isDetailed ? [...COLUMNS, ...DETAILS] : COLUMNS;
  const separator = newSeparator();
  const format = columns.map((column) => `${column}:0${separator}`).join(",");
  // Without --array, squeue merges waiting tasks into one row even where their holds and restarts differ.
  const result = await run("squeue", [
    ...["--all", "--states=all", "--array", "--noconvert", "--sort=i"],
    ...filter,
    `--Format=${format}`,
  ]);
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    const failure = explainFailure("squeue", result);
    const isOneJob = filter.some((argument) => /^--jobs=\d+$/.test(argument));
    const isForgotten =
      isOneJob && result.outcome === "exited" && failure.includes("Invalid job id specified");
    return isForgotten ? { records: [] } : { failure };
  }
  const records = readTable(result.stdout, separator, columns)?.map(readQueueRow);
  if (records?.every((record) => record !== null)) return { records };
  return { failure: "The output of squeue is cut off or garbled, or comes from a Slurm older than 20.02." };
}

/** Null if the row is garbled. */
export function readQueueRow(row: Row): JobRecord | null {
  const { jobid: runId = "", arrayjobid = "", arraytaskid = "", hetjobid, hetjoboffset } = row;
  const node = given(row.batchhost);
  const verdict = readState(row.state ?? "", readWaitStatus(row.exit_code), node !== undefined);
  const isTask = arraytaskid !== "N/A";
  if (!verdict || ![runId, arrayjobid, isTask ? arraytaskid : "0"].every((id) => /^\d+$/.test(id)))
    return null;

  const isWaiting = verdict.state === "QUEUED";
  const isEnded = hasEnded(verdict);
  const nodes = readCount(row.numnodes);
  const cpus = readCount(row.numcpus);
  const start = readDate(row.starttime);
  const facts: Facts = {
    restarts: Number(row.restartcnt) || 0,
    name: row.name,
    user: given(row.username),
    partition: given(row.partition),
    submittedAt: readDate(row.submittime),
    // A job that is cancelled while it waits gets a start time too.
    startedAt: isWaiting || (verdict.state === "CANCELLED" && !node) ? undefined : start,
    estimatedStartAt: isWaiting ? start : undefined,
    finishedAt: isEnded ? readDate(row.endtime) : undefined,
    nodes,
    cpus,
    gpus: readGpus(row["tres-alloc"], nodes),
    time: readTime(row.timelimit),
    command: given(row.command),
    // Spreads come last: V8 is many times slower to add keys after one.
    ...grantedMemory(row, nodes, cpus),
    ...verdict,
    ...(verdict.rawState === "PENDING" && { held: row.prioritylong === "0", ...explainWait(row.reason) }),
    ...(verdict.state === "CANCELLED" &&
      row.reason === "DependencyNeverSatisfied" && {
        cause: "DEPENDENCY",
        reason: explainWait(row.reason).reason,
      }),
  };
  const hetJob = readCount(hetjobid);
  return {
    job: hetJob ? String(hetJob) : arrayjobid,
    task: isTask ? Number(arraytaskid) : undefined,
    component: hetJob ? Number(hetjoboffset) : undefined,
    // Waiting tasks share the array's number until they start.
    runId: isTask && runId === arrayjobid && !facts.startedAt ? undefined : runId,
    facts,
    workDir: given(row.workdir),
    comment: given(row.comment),
    node: isWaiting ? undefined : node,
    ...logPatterns(row, isTask),
  };
}

/** squeue prints the amount that was asked for, but not whether it is per node or per CPU. The total tells. */
function grantedMemory(row: Row, nodes = 1, cpus = 1): Pick<Facts, "mem" | "memPerCpu"> {
  const asked = readMemory(row.minmemory, "M");
  const total = readMemory(tresValue(row["tres-alloc"], "mem"), "M");
  if (!total) return { mem: asked };
  const addsUp = (count: number) => asked && Math.abs(asked.bytes * count - total.bytes) < total.bytes / 100;
  if (addsUp(nodes)) return { mem: asked };
  return addsUp(cpus) ? { memPerCpu: asked } : { mem: Memory.bytes(total.bytes / nodes) };
}

function logPatterns(row: Row, isTask: boolean): Pick<JobRecord, "stdout" | "stderr"> {
  if (row.stdout === undefined) return {};
  // For a job that names no log, squeue prints nothing, or a name that is wrong for an array.
  const named = (field?: string) =>
    field === `${row.workdir}/slurm-${row.jobid}.out` ? undefined : given(field);
  const stdout = named(row.stdout) ?? defaultPattern(isTask);
  return { stdout, stderr: named(row.stderr) ?? stdout };
}
