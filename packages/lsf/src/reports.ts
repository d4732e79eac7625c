import { posix } from "node:path";
import { isTerminal, type JobReport } from "@hpc/core";
import { messageLines } from "@hpc/host";
import { formatJobId } from "./job-id.ts";
import { splitName } from "./job-name.ts";
import type { LsfOptions } from "./options.ts";
import type { Row } from "./row.ts";
import { terminationOf } from "./terminations.ts";
import { readCount, readMemory, readRunLimit, readTime } from "./values.ts";

type Verdict = Pick<JobReport, "state" | "cause" | "reason" | "remedy" | "held" | "exitCode" | "signal">;

const LIVE: Readonly<Record<string, Verdict>> = {
  PEND: { state: "QUEUED" },
  PSUSP: { state: "QUEUED", held: true, reason: "It is held." },
  WAIT: { state: "QUEUED", reason: "It waits for its turn in a chunk of jobs." },
  PROV: { state: "QUEUED", reason: "Its node is being woken." },
  RUN: { state: "RUNNING" },
  USUSP: { state: "RUNNING", reason: "Its owner or an administrator has suspended it." },
  SSUSP: { state: "RUNNING", reason: "LSF has suspended it." },
  UNKWN: { state: "RUNNING", reason: "LSF has lost contact with its node." },
  ZOMBI: { state: "RUNNING", reason: "It was killed, but its node has not confirmed that." },
};

/** Pending reasons that time does not mend. */
const REMEDIES: readonly [RegExp, string][] = [
  [/invalid or never satisfied/i, "Cancel it, or drop the dependency with bmod -wn."],
  [
    /^There are no suitable hosts for the job/i,
    "Compare its request with lshosts and bqueues -l, then submit it with less or to another queue.",
  ],
];

/** 128 and SIGUSR2, which LSF sends at the run limit. */
const RUN_LIMIT_CODE = 140;

/** `tokens` are the ones asked about: a renamed job is still known by the folder of its log. */
export function toReport(row: Row, now: Date, options: LsfOptions, tokens?: ReadonlySet<string>): JobReport {
  const { name, token } = splitName(row.job_name ?? "");
  const folder = posix.basename(posix.dirname(row.output_file ?? ""));
  const [nodes, cpus] = [readCount(row.nexec_host) || undefined, readCount(row.slots) || undefined];
  const verdict = judge(row, now);
  const limit = readMemory(row.memlimit);
  const isPerSlot = options.limitScope === "slot";
  const report: JobReport = {
    schedulerJobId: row.schedulerJobId,
    taskIndex: row.taskIndex,
    aliases: row.taskIndex === undefined ? undefined : [formatJobId(row)],
    token: token ?? (tokens?.has(folder) ? folder : null),
    rawState: row.stat ?? "",
    ...verdict,
    name: name || undefined,
    user: row.user,
    partition: row.queue,
    submittedAt: readTime(row.submit_time, now),
    // Until they have happened, these two hold forecasts.
    startedAt: verdict.state === "QUEUED" ? undefined : readTime(row.start_time, now),
    finishedAt: isTerminal(verdict.state) ? readTime(row.finish_time, now) : undefined,
    estimatedStartAt: verdict.state === "QUEUED" ? readTime(row.estimated_start_time, now, 183) : undefined,
    nodes,
    cpus,
    mem: isPerSlot ? undefined : limit?.scale(options.limitScope === "job" ? 1 / (nodes ?? 1) : 1),
    memPerCpu: isPerSlot ? limit : undefined,
    time: readRunLimit(row.runtimelimit),
    // LSF adds up the job's nodes.
    peakMemory: (nodes ?? 1) === 1 ? readMemory(row.max_mem) : undefined,
    cwd: row.exec_cwd,
    stdoutPath: logPath(row, row.output_file),
    stderrPath: logPath(row, row.error_file ?? row.output_file),
  };
  return Object.fromEntries(Object.entries(report).filter(([, value]) => value !== undefined)) as JobReport;
}

function judge(row: Row, now: Date): Verdict {
  const { stat = "" } = row;
  if (stat === "DONE" || stat === "EXIT") return judgeEnd(row, now);
  const known = Object.hasOwn(LIVE, stat) ? LIVE[stat] : undefined;
  if (!known) return { state: row.start_time ? "RUNNING" : "QUEUED", reason: `LSF shows it as ${stat}.` };
  const words = messageLines(row.pend_reason ?? "").join(" ");
  if (!words || (stat !== "PEND" && stat !== "SSUSP")) return known;
  const remedy = REMEDIES.find(([pattern]) => pattern.test(words))?.[1];
  return { ...known, reason: sentence(words), remedy };
}

function judgeEnd(row: Row, now: Date): Verdict {
  const { stat, exit_reason, killedBy } = row;
  const code = readCount(row.exit_code);
  const exitCode = stat === "DONE" ? 0 : code && code <= 255 ? code : undefined;
  const signal = readCount(row.signal);
  const facts = { exitCode, signal, reason: exit_reason && sentence(exit_reason) };
  const termination = terminationOf(exit_reason);
  if (termination?.state === "QUEUED") return { ...termination, reason: facts.reason };
  if (termination) return { ...facts, ...termination };
  if (stat === "DONE") return { state: "SUCCEEDED", exitCode };
  if (!exit_reason && killedBy) return { ...facts, state: "CANCELLED", reason: `${killedBy} cancelled it.` };
  if (!exit_reason && exitCode === RUN_LIMIT_CODE && reachedRunLimit(row, now)) {
    return { ...facts, state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "It got SIGUSR2 at its run limit." };
  }
  return { ...facts, state: "FAILED", cause: signal ? "SIGNAL" : exitCode ? "EXIT_CODE" : undefined };
}

function reachedRunLimit(row: Row, now: Date): boolean {
  const [start, end] = [readTime(row.start_time, now), readTime(row.finish_time, now)];
  const limit = readRunLimit(row.runtimelimit);
  return Boolean(start && end && limit && end.getTime() - start.getTime() >= limit.milliseconds);
}

function logPath({ schedulerJobId, taskIndex = 0, exec_cwd }: Row, pattern?: string): string | undefined {
  const file = pattern?.replaceAll("%J", schedulerJobId).replaceAll("%I", String(taskIndex));
  if (!file || posix.isAbsolute(file)) return file;
  return exec_cwd?.startsWith("/") ? posix.join(exec_cwd, file) : undefined;
}

function sentence(text: string): string {
  return `${text.replace(/[;.\s]+$/, "")}.`;
}
