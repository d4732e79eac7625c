import { type KillSign, Memory } from "@hpc/core";

// These are read both by JavaScript and by grep -E, so they keep to what the two share.
/** Slurm 25.05 puts the time where earlier versions put the daemon's name. */
const DAEMON = "(slurmstepd[^ ]*: (error: )?|[0-9]T[0-9:.+-]+] error: )";
const STEP = "(StepId=|[Ss]tep |Job )[0-9][^ ]*";
const MEMORY_LINES = [
  `${DAEMON}${STEP} exceeded (virtual )?memory limit`,
  `${DAEMON}Detected [0-9]+ oom[-_]kill event[^ ]* in ${STEP}`,
  // With "at some point" after it, old versions said this of jobs that were not harmed.
  `(${DAEMON}|srun: (error: )?)Exceeded job memory limit *$`,
  "srun: error: [^ ]+: tasks? [0-9][^ ]*: Out Of Memory",
].join("|");
/** Not STEP: a step can be cancelled, or reach a time limit of its own, while its job goes on. */
const JOB_LINE = `${DAEMON}[*][*][*] JOB [0-9]+ (ON [^ ]+ )?CANCELLED AT `;

export const KILL_PATTERN = `${MEMORY_LINES}|${JOB_LINE}`;

const KILL = new RegExp(KILL_PATTERN);

const DUE_TO = [
  ["DUE TO TIME LIMIT", "TIME_LIMIT"],
  ["DUE TO PREEMPTION", "PREEMPTED"],
  ["DUE TO NODE FAILURE", "NODE_FAILURE"],
  ["DUE TO JOB REQUEUE", "REQUEUED"],
] as const;

/** After one of these, the job may run again and write to the same log under the same id. */
const RESTARTS: readonly KillSign["cause"][] = ["PREEMPTED", "NODE_FAILURE", "REQUEUED"];

export function readLog(text: string, runId?: string): KillSign | null {
  let lastRun: KillSign[] = [];
  for (const line of text.split(/[\r\n]/)) {
    const match = runId === undefined || line.includes(runId) ? KILL.exec(line) : null;
    if (!match) continue;
    if (runId !== undefined && /(?:StepId=|[Ss]tep |Job |JOB )(\d+)/.exec(match[0])?.[1] !== runId) continue;
    const previous = lastRun.at(-1);
    if (previous && RESTARTS.includes(previous.cause)) lastRun = [];
    lastRun.push(explain(line.trim()));
  }
  const memory = lastRun.filter(({ cause }) => cause === "OUT_OF_MEMORY");
  return memory.findLast(({ peakMemory }) => peakMemory) ?? memory[0] ?? lastRun.at(-1) ?? null;
}

function explain(line: string): KillSign {
  if (!line.includes("*** JOB ")) return { cause: "OUT_OF_MEMORY", line, ...readAmounts(line) };
  return { cause: DUE_TO.find(([words]) => line.includes(words))?.[1] ?? "CANCELLED", line };
}

function readAmounts(line: string): Pick<KillSign, "peakMemory" | "grantedMemory"> {
  const [, peak, limit] = (/ exceeded memory limit \((\d{1,15}) > (\d{1,15})\)/.exec(line) ?? []).map(Number);
  const unit = limit && (line.includes("StepId=") ? 1 : oldUnit(limit));
  if (!peak || !unit || Math.max(peak, limit) * unit > Number.MAX_SAFE_INTEGER) return {};
  return { peakMemory: Memory.bytes(peak * unit), grantedMemory: Memory.bytes(limit * unit) };
}

/** The older wording counted KiB at first, and bytes later. A limit is whole MiB, which often tells them apart. */
function oldUnit(limit: number): number | undefined {
  if (limit % 2 ** 20 !== 0 || limit <= 2 ** 25) return 1024;
  return limit >= 2 ** 31 ? 1 : undefined;
}
