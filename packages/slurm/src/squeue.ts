import { Memory } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";
import { readTaskRanges } from "./job-id.ts";
import { defaultPattern } from "./log-path.ts";
import { explainWait } from "./reasons.ts";
import { type Facts, hasEnded, type JobRecord, type Reading } from "./record.ts";
import { readState, readWaitStatus } from "./states.ts";
import { given, newSeparator, type Row, readTable, separatorOf } from "./table.ts";
import { readCount, readDate, readGpus, readMemory, readTime, tresValue } from "./units.ts";

export type Records = { records: JobRecord[] } | { failure: string };

/** squeue compares every job with every id, so past this many it is quicker to list them all. */
export const MAX_QUEUE_IDS = 1000;

const COLUMNS =
  `JobID ArrayJobID ArrayTaskID HetJobID HetJobOffset State Reason exit_code RestartCnt PriorityLong
  SubmitTime StartTime EndTime NumNodes NumCPUs MinMemory tres-alloc TimeLimit Partition UserName BatchHost Name
  WorkDir Comment`.split(/\s+/);

/** Only needed for jobs that were submitted elsewhere. */
export const DETAILS = ["Command", "StdOut", "StdErr"];

type Grant = Pick<Facts, "nodes" | "cpus" | "gpus" | "time" | "mem" | "memPerCpu">;

/** What `readStatus` and `readGrant` look at. */
const STATUS = ["state", "reason", "exit_code", "batchhost"];
const GRANT = ["numnodes", "numcpus", "minmemory", "tres-alloc", "timelimit"];

const NUMBER = /^\d+$/;

/** One call of squeue, with a record for each task. `filter` is its arguments that choose jobs. */
export async function askQueue(
  run: Run,
  filter: readonly string[],
  extraColumns: readonly string[],
): Promise<Records> {
  // Without --array, squeue merges waiting tasks into one row even where their holds and restarts differ.
  const listing = await listQueue(run, ["--states=all", "--array", ...filter], extraColumns);
  if ("failure" in listing) {
    const isOneJob = filter.some((argument) => /^--jobs=\d+$/.test(argument));
    return isOneJob && listing.failure.includes("Invalid job id specified") ? { records: [] } : listing;
  }
  const reading = readQueue(listing.text, extraColumns);
  if (reading?.damaged === 0 && !reading.records.some(({ taskRanges }) => taskRanges)) return reading;
  return { failure: "The output of squeue is cut off or garbled, or comes from a Slurm older than 20.02." };
}

export async function listQueue(
  run: Run,
  args: readonly string[],
  extraColumns: readonly string[],
): Promise<{ text: string } | { failure: string }> {
  const separator = newSeparator();
  const format = [...COLUMNS, ...extraColumns].map((column) => `${column}:0${separator}`).join(",");
  const result = await run("squeue", ["--all", "--noconvert", "--sort=i", ...args, `--Format=${format}`]);
  const hasAnswered = result.outcome === "exited" && result.exitCode === 0;
  return hasAnswered ? { text: result.stdout } : { failure: explainFailure("squeue", result) };
}

/** Reads what `listQueue` gave. Null if it is cut off, or is something else. */
export function readQueue(text: string, extraColumns: readonly string[]): Reading<JobRecord> | null {
  const separator = separatorOf(text);
  const table = separator && readTable(text, separator, [...COLUMNS, ...extraColumns]);
  if (!table) return null;
  const [status, grant] = [table.remembering(STATUS, readStatus), table.remembering(GRANT, readGrant)];
  const records = table.rows
    .map((row) => readQueueRow(row, status(row), grant(row)))
    .filter((record) => record !== null);
  return { records, damaged: table.damaged + table.rows.length - records.length };
}

/** Null if the row is garbled. */
function readQueueRow(row: Row, status: Facts | null, grant: Grant): JobRecord | null {
  const { jobid: runId = "", arrayjobid = "", arraytaskid = "" } = row;
  const isTask = arraytaskid !== "N/A";
  const taskRanges = isTask && !NUMBER.test(arraytaskid) ? readTaskRanges(arraytaskid) : undefined;
  const hasIds = NUMBER.test(runId) && (isTask ? NUMBER.test(arrayjobid) : arrayjobid === runId);
  if (!status || !hasIds || taskRanges === null) return null;

  const node = given(row.batchhost);
  const isWaiting = status.state === "QUEUED";
  const start = readDate(row.starttime);
  // Every key is spelled out, so that all records have one shape: spreads here are many times slower.
  const facts: Facts = {
    state: status.state,
    rawState: status.rawState,
    cause: status.cause,
    reason: status.reason,
    remedy: status.remedy,
    held: status.rawState === "PENDING" ? row.prioritylong === "0" : status.held,
    exitCode: status.exitCode,
    signal: status.signal,
    restarts: Number(row.restartcnt) || 0,
    name: row.name,
    user: given(row.username),
    partition: given(row.partition),
    submittedAt: readDate(row.submittime),
    // A job that is cancelled while it waits gets a start time too.
    startedAt: isWaiting || (status.state === "CANCELLED" && !node) ? undefined : start,
    estimatedStartAt: isWaiting ? start : undefined,
    finishedAt: hasEnded(status) ? readDate(row.endtime) : undefined,
    nodes: grant.nodes,
    cpus: grant.cpus,
    gpus: grant.gpus,
    time: grant.time,
    mem: grant.mem,
    memPerCpu: grant.memPerCpu,
    command: given(row.command),
  };
  const hetJob = row.hetjobid === "N/A" ? undefined : readCount(row.hetjobid);
  const { stdout, stderr } = logPatterns(row, isTask);
  return {
    job: hetJob ? String(hetJob) : arrayjobid,
    task: isTask && !taskRanges ? Number(arraytaskid) : undefined,
    taskRanges,
    component: hetJob ? Number(row.hetjoboffset) : undefined,
    // Waiting tasks share the array's number until they start.
    runId: isTask && runId === arrayjobid && !facts.startedAt ? undefined : runId,
    facts,
    row,
    workDir: given(row.workdir),
    comment: given(row.comment),
    node: isWaiting ? undefined : node,
    stdout,
    stderr,
  };
}

function readStatus(row: Row): Facts | null {
  const verdict = readState(
    row.state ?? "",
    readWaitStatus(row.exit_code),
    given(row.batchhost) !== undefined,
  );
  if (verdict?.rawState === "PENDING") return { ...verdict, ...explainWait(row.reason) };
  if (verdict?.state !== "CANCELLED" || row.reason !== "DependencyNeverSatisfied") return verdict;
  return { ...verdict, cause: "DEPENDENCY", reason: explainWait(row.reason).reason };
}

function readGrant(row: Row): Grant {
  const nodes = readCount(row.numnodes);
  const cpus = readCount(row.numcpus);
  const gpus = readGpus(row["tres-alloc"]);
  return { nodes, cpus, gpus, time: readTime(row.timelimit), ...grantedMemory(row, nodes, cpus) };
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
