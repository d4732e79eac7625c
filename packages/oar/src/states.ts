import type { JobReport } from "@hpc/core";
import { messageLines } from "@hpc/host";
import type { JobRecord } from "./oarstat.ts";

type Verdict = Pick<JobReport, "state" | "cause" | "reason" | "held" | "exitCode" | "signal">;

const ACTIVE = new Map<string, Verdict>([
  ["Hold", { state: "QUEUED", held: true, reason: "It is held." }],
  ["toAckReservation", { state: "QUEUED", reason: "Its reservation is being confirmed." }],
  ["toLaunch", { state: "QUEUED", reason: "It is being started." }],
  ["Launching", { state: "QUEUED", reason: "It is being started." }],
  ["Running", { state: "RUNNING" }],
  ["Suspended", { state: "RUNNING", reason: "It is suspended." }],
  ["Resuming", { state: "RUNNING", reason: "It is being resumed." }],
  ["Finishing", { state: "RUNNING", reason: "OAR is clearing up after it." }],
]);

/** Every kill ends as `Error`, and only the events differ. OAR's own kills are also delete requests, so order counts. */
const KILLS: readonly [type: RegExp, verdict: Verdict, description?: RegExp][] = [
  [/^WALLTIME$/, { state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "OAR killed it at its time limit." }],
  [
    /^BESTEFFORT_KILL$/,
    {
      state: "FAILED",
      cause: "PREEMPTED",
      reason: "OAR killed this best-effort job to make room for another.",
    },
  ],
  [/^FRAG_JOB_REQUEST$/, { state: "CANCELLED", reason: "It was deleted." }, /^User (?!root |oar )\S/],
  [
    /^(PING_CHECKER_NODE_SUSPECTED|CPUSET_ERROR|PROLOGUE_ERROR|CANNOT_WRITE_(NODE|PID)_FILE|CANNOT_CREATE_TMP_DIRECTORY|USER_SHELL|LAUNCHING_OAREXEC_TIMEOUT|SSH_TRANSFER_TIMEOUT|BAD_HASHTABLE_DUMP|EXIT_VALUE_OAREXEC|RESERVATION_NO_NODE|SUSPEND_ERROR|RESUME_ERROR)$/,
    { state: "FAILED", cause: "NODE_FAILURE", reason: "One of its nodes failed." },
  ],
  [
    /^FRAG_JOB_REQUEST$/,
    {
      state: "CANCELLED",
      reason: "It was deleted by an administrator, or by OAR when its node was taken away.",
    },
  ],
];

export function hasEnded({ state }: JobRecord): boolean {
  return state === "Terminated" || state === "Error";
}

/** `active` has the ids of the jobs that are known not to have ended. */
export function judge(record: JobRecord, active: ReadonlySet<string>): Verdict {
  const { state, startTime } = record;
  if (state === "Waiting") return { state: "QUEUED", reason: waitingReason(record, active) };
  if (hasEnded(record)) return ending(record);
  return (
    ACTIVE.get(state) ?? { state: startTime ? "RUNNING" : "QUEUED", reason: `OAR says ${plain(state)}.` }
  );
}

function waitingReason({ message, dependencies }: JobRecord, active: ReadonlySet<string>): string {
  const upstreams = dependencies?.map(String).filter((id) => active.has(id)) ?? [];
  if (upstreams.length > 0) return `It waits for job ${upstreams.slice(0, 10).join(", ")} to end.`;
  // The scheduler's remark on a dependency stays until it next places the job.
  const remark = /due to dependency/.test(message ?? "") ? "" : remarkIn(message);
  return remark ? `OAR says: ${remark}` : "It waits for resources.";
}

function ending(record: JobRecord): Verdict {
  const { state, events, exit_code: status } = record;
  const kill = KILLS.find(([type, , description = /(?:)/]) =>
    events.some((event) => type.test(event.type) && description.test(event.description ?? "")),
  )?.[1];
  // A kill that comes after the script has ended leaves its status, and changes nothing.
  if (state === "Terminated" && typeof status === "number") return byStatus(status);
  if (kill) return kill;
  const event = events.findLast(({ type }) =>
    /^(WORKING_DIRECTORY|OUTPUT_FILES)$|_(ERROR|TIMEOUT)$/.test(type),
  );
  const words = plain(event?.description) || remarkIn(record.message);
  return { state: "FAILED", reason: words ? `OAR says: ${words}` : "OAR kept no exit status for it." };
}

/** `exit_code` is a wait status: `exit 3` is 768. */
function byStatus(status: number): Verdict {
  const [exitCode, signal] = [(status >> 8) & 255, status & 127];
  if (signal)
    return { state: "FAILED", cause: "SIGNAL", signal, reason: `It was killed by signal ${signal}.` };
  if (exitCode === 0) return { state: "SUCCEEDED", exitCode };
  return { state: "FAILED", cause: "EXIT_CODE", exitCode, reason: `It exited with status ${exitCode}.` };
}

/** The message is mostly a summary of the request, such as `R=1,W=2:0:0,J=B`. */
function remarkIn(message?: string | null): string {
  return /^R=\d|scheduling OK/.test(message ?? "") ? "" : plain(message);
}

function plain(text?: string | null): string {
  return messageLines(text ?? "")
    .join(" ")
    .replace(/^\[[^\]]*\] /, "");
}
