import type { JobReport } from "@hpc/core";
import { messageLines } from "@hpc/host";
import type { JobRecord } from "./listing.ts";

type Verdict = Pick<JobReport, "state" | "cause" | "reason" | "held" | "exitCode" | "signal">;

const WAITING = ["NEW", "DEPEND", "PRIORITY", "SCHED"];

/** Fatal exceptions, by type. */
const EXCEPTIONS = new Map<string, Verdict>([
  ["timeout", { state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "Flux killed it at its time limit." }],
  ["cancel", { state: "CANCELLED", reason: "It was cancelled." }],
  ["dependency", { state: "CANCELLED", cause: "DEPENDENCY", reason: "Its dependency can never be met." }],
  // A job that is too large is accepted first.
  ["alloc", { state: "FAILED", cause: "REJECTED", reason: "Flux cannot give what it asks for." }],
  ["node-failure", { state: "FAILED", cause: "NODE_FAILURE", reason: "One of its nodes failed." }],
]);

export function judge(record: JobRecord): Verdict {
  const { state, t_run } = record;
  if (WAITING.includes(state)) return { state: "QUEUED", ...waiting(record) };
  if (state === "RUN") return { state: "RUNNING" };
  if (state === "INACTIVE") return ending(record);
  const reason = state === "CLEANUP" ? "Flux is clearing up after it." : `Flux says ${plain(state)}.`;
  return { state: t_run ? "RUNNING" : "QUEUED", reason };
}

function waiting({ state, urgency, priority, dependencies, annotations }: JobRecord): Omit<Verdict, "state"> {
  if (urgency === 0) return { held: true, reason: "It is held." };
  if (dependencies?.length) return { reason: `It waits for ${plain(dependencies.join(", "))}.` };
  if (state !== "SCHED") return { reason: "It waits to be given a priority." };
  if (priority === 0) return { reason: "Flux has given it priority 0, and starts no such job." };
  const words = plain(annotations?.sched?.reason_pending);
  return { reason: words ? `Flux says: ${words}` : "It waits for resources." };
}

function ending({ result, waitstatus, exception }: JobRecord): Verdict {
  // An exception of another severity is only a remark.
  const fatal = exception?.severity === 0 ? exception : undefined;
  const note = plain(fatal?.note);
  if (result === "COMPLETED") return { state: "SUCCEEDED", exitCode: 0 };
  const type = /^node failure on /.test(note) ? "node-failure" : fatal?.type;
  const known = EXCEPTIONS.get({ TIMEOUT: "timeout", CANCELED: "cancel" }[result as string] ?? type ?? "");
  if (known)
    return note && known.state !== "TIMED_OUT"
      ? { ...known, reason: `${known.reason} Flux says: ${note}` }
      : known;
  if (fatal) return { state: "FAILED", reason: `Flux ended it: ${note || plain(fatal.type)}` };
  if (!waitstatus) return { state: "FAILED", reason: "Flux kept no exit status for it." };
  const [exitCode, signal] = [(waitstatus >> 8) & 255, waitstatus & 127];
  if (signal)
    return { state: "FAILED", cause: "SIGNAL", signal, reason: `It was killed by signal ${signal}.` };
  return { state: "FAILED", cause: "EXIT_CODE", exitCode, reason: `It exited with status ${exitCode}.` };
}

function plain(text = ""): string {
  return messageLines(text).join(" ");
}
