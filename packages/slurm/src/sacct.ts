import { Memory, SpecError } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";
import { type Facts, hasEnded, type JobRecord, recordKey } from "./record.ts";
import type { Records } from "./squeue.ts";
import { readExitPair, readState } from "./states.ts";
import { readSteps } from "./steps.ts";
import { given, newSeparator, type Row, readTable } from "./table.ts";
import { readCount, readDate, readGpus, readMemory, readTime, tresValue } from "./units.ts";

const COLUMNS =
  `JobID JobIDRaw State ExitCode Submit Start End NNodes NCPUS ReqMem ReqTRES AllocTRES Timelimit MaxRSS
  TRESUsageInTot Partition User NodeList JobName WorkDir`.split(/\s+/);

const JOB_ID = /^(\d+)(?:_(\d+)|_\[([\d,:%-]+)\]|\+(\d+))?(?:\.([\w+]+))?$/;

/** An earlier row of the same job ends in one of these when Slurm ran the job again. */
const RESTARTED = /^(REQUEUE|PREEMPTED|NODE_FAIL|BOOT_FAIL|SPECIAL_EXIT)/;

/** Slurm takes no earlier epoch time. */
const MIN_EPOCH_SECONDS = 1_000_000;

/** `uts` is Slurm's prefix for epoch seconds, with which no time zone comes into it. */
export function startingAt(milliseconds: number): string {
  return `--starttime=uts${Math.max(MIN_EPOCH_SECONDS, Math.floor(milliseconds / 1000))}`;
}

/**
 * One call of sacct; "off" if the site keeps no accounts. It refuses a column that its version lacks, so the
 * newer ones, which hold the command and the log paths, can only be had by asking for all.
 */
export async function askAccounting(
  run: Run,
  filter: readonly string[],
  extraColumns: readonly string[] | "all",
): Promise<Records | "off"> {
  const separator = newSeparator();
  const result = await run("sacct", [
    ...["--parsable", `--delimiter=${separator}`, "--noconvert"],
    ...filter,
    `--format=${extraColumns === "all" ? "JobID,ALL" : [...COLUMNS, ...extraColumns].join(",")}`,
  ]);
  const failure = explainFailure("sacct", result);
  if (/accounting storage is disabled|sacct\S* was not found/.test(failure)) return "off";
  // It can lose the database and still exit 0.
  const isCut = /error: .*(dbd|database|persist|too wide|size limit)/i.test(failure);
  if (result.outcome !== "exited" || result.exitCode !== 0 || isCut) return { failure };
  const table = readTable(result.stdout, separator);
  const records = table?.damaged === 0 && readAccountingRows(table.rows);
  return records ? { records } : { failure: "The output of sacct is cut off or garbled." };
}

/**
 * The last run of each job, with the evidence of its steps. Jobs that had one id in turn are all kept, the
 * latest last. Any column but JobID and State may be missing. Null if a row is garbled.
 */
export function readAccountingRows(rows: readonly Row[]): JobRecord[] | null {
  const runs: { id: RegExpExecArray; row: Row; steps: Row[] }[] = [];
  for (const row of rows) {
    const id = JOB_ID.exec(row.jobid ?? "");
    const owner = runs.at(-1);
    if (!id) return null;
    if (!id[5]) runs.push({ id, row, steps: [] });
    else if (id[0].startsWith(`${owner?.id[0]}.`)) owner?.steps.push(row);
  }
  // A stale row for a range of waiting tasks must not hide what became of one of them.
  const order = ({ id, row }: (typeof runs)[number]) => Number(readDate(row.submit) ?? 0) + (id[3] ? 0 : 1);
  const latest = new Map<string, JobRecord>();
  for (const { id, row, steps } of runs.sort((a, b) => order(a) - order(b))) {
    const records = readRun(id, row, steps);
    if (!records) return null;
    for (const record of records) {
      const key = `${recordKey(record)} ${row.user} ${row.workdir}`;
      const before = latest.get(key)?.facts;
      const restarts =
        before && RESTARTED.test(before.rawState) ? (before.restarts ?? 0) + 1 : before?.restarts;
      latest.delete(key);
      latest.set(key, {
        ...record,
        facts: { ...record.facts, restarts: readCount(row.restarts) ?? restarts ?? 0 },
      });
    }
  }
  return [...latest.values()];
}

function readRun(id: RegExpExecArray, row: Row, steps: readonly Row[]): JobRecord[] | null {
  const [, job = "", task, range, component] = id;
  const startedAt = row.nodelist === "None assigned" ? undefined : readDate(row.start);
  const verdict = readState(row.state ?? "", readExitPair(row.exitcode), startedAt !== undefined);
  const tasks = range ? readRange(range) : [task ? Number(task) : undefined];
  if (!verdict || !tasks) return null;

  const nodes = readCount(row.nnodes);
  const tres = row.alloctres || row.reqtres;
  const facts: Facts = {
    ...verdict,
    name: row.jobname,
    user: given(row.user),
    partition: given(row.partition),
    submittedAt: readDate(row.submit),
    startedAt,
    finishedAt: hasEnded(verdict) ? readDate(row.end) : undefined,
    nodes,
    cpus: readCount(row.ncpus ?? row.alloccpus) ?? readCount(tresValue(tres, "cpu")),
    gpus: readGpus(tres),
    ...grantedMemory(row.reqmem, tresValue(tres, "mem"), nodes),
    time: readTime(row.timelimit),
    command: given(row.submitline),
  };
  const record = {
    job,
    component: component ? Number(component) : undefined,
    runId: range ? undefined : (row.jobidraw ?? job),
    facts,
    row,
    workDir: given(row.workdir),
    comment: given(row.comment),
    stdout: given(row.stdout),
    stderr: given(row.stderr) ?? given(row.stdout),
    node: nodes === 1 && startedAt ? given(row.nodelist) : undefined,
    steps: readSteps(steps),
  };
  return tasks.map((index) => ({ ...record, task: index }));
}

/** Before 21.08, and in some later versions, ReqMem ends in c or n for its scope. Otherwise it is a total. */
function grantedMemory(asked = "", granted?: string, nodes = 1): Pick<Facts, "mem" | "memPerCpu"> {
  const scoped = /[cn]$/.test(asked) && readMemory(asked.slice(0, -1), "M");
  if (scoped) return asked.endsWith("c") ? { memPerCpu: scoped } : { mem: scoped };
  const total = readMemory(granted ?? asked, "M");
  return { mem: total && Memory.bytes(total.bytes / nodes) };
}

function readRange(range: string): number[] | null {
  try {
    return parseArray(range.replace(/%\d+$/, "")).ids;
  } catch (error) {
    if (error instanceof SpecError) return null;
    throw error;
  }
}
