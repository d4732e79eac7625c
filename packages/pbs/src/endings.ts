import type { JobReport } from "@hpc/core";
import type { Flavour } from "./options.ts";
import type { JobRecord } from "./records.ts";
import { readInteger, readSize, readTime } from "./units.ts";

export type Ending = Pick<JobReport, "state" | "cause" | "reason" | "exitCode" | "signal">;

const MEMORY: Ending = { state: "FAILED", cause: "OUT_OF_MEMORY", reason: "It went over its memory limit." };
const WALLTIME: Ending = { state: "TIMED_OUT", cause: "TIME_LIMIT", reason: "It went over its time limit." };
const NODE: Ending = {
  state: "FAILED",
  cause: "NODE_FAILURE",
  reason: "One of its nodes failed or restarted.",
};
const DEPENDENCY: Ending = {
  state: "CANCELLED",
  cause: "DEPENDENCY",
  reason: "It was deleted, because its dependency could not be met.",
};
const DELETED: Ending = { state: "CANCELLED", reason: "It was deleted." };

const failed = (reason: string): Ending => ({ state: "FAILED", reason });
// These have no cause: more walltime or mem would not help.
const CPU_TIME = failed("It went over its limit on CPU time (cput).");
const CPUS = failed("It used more CPUs than it asked for.");
const NOT_STARTED = failed("The node could not start it.");

/** A negative exit status is the scheduler's own. The families number them differently: see -11. */
const OWN_STATUSES: Record<Flavour, Record<string, Ending>> = {
  pro: {
    "-1": NOT_STARTED,
    "-2": NOT_STARTED,
    "-3": NOT_STARTED,
    "-4": NODE,
    "-5": NODE,
    "-6": NODE,
    "-14": NODE,
    "-17": failed("One of the site's hooks rejected it on the node."),
    "-19": failed("One of the site's hooks deleted it."),
    "-20": NODE,
    "-24": CPUS,
    "-25": CPUS,
    "-26": MEMORY,
    "-27": MEMORY,
    "-28": CPU_TIME,
    "-29": WALLTIME,
  },
  torque: {
    "-1": NOT_STARTED,
    "-2": NOT_STARTED,
    "-3": NOT_STARTED,
    "-4": NODE,
    "-5": NODE,
    "-6": NODE,
    "-8": NOT_STARTED,
    "-9": failed("The node could not open its output files."),
    "-10": MEMORY,
    "-11": WALLTIME,
    "-12": CPU_TIME,
  },
};

const SUBSTATES = { terminated: "91", finished: "92" };
const SIGNAL_BASE = 256;
const SIGTERM = 15;

/** How a job ended. Null for a task of which PBS has kept nothing. */
export function readEnding(record: JobRecord, flavour: Flavour, hasHistory: boolean): Ending | null {
  return flavour === "pro" ? readPro(record, hasHistory) : readTorque(record);
}

function readPro({ id, attributes }: JobRecord, hasHistory: boolean): Ending | null {
  const comment = attributes.get("comment") ?? "";
  const substate = attributes.get("substate");
  const isDeleted = substate === SUBSTATES.terminated;
  // A task with no record of its own is shown with its array's exit status and substate.
  if (id.taskIndex !== undefined && /^(Subjob |Job Array Began)/.test(comment)) {
    if (comment === "Subjob failed") return failed("It failed, and PBS has not kept its exit status.");
    // With history on, a task that ran to its end keeps its record.
    const neverEnded = hasHistory && substate === "70";
    return isDeleted || neverEnded || comment === "Subjob terminated" ? DELETED : null;
  }

  const status = readInteger(attributes.get("Exit_status"));
  const own = OWN_STATUSES.pro[status ?? 0];
  if (own?.cause) return own;
  if (isDeleted) {
    const [, user] = /terminated by ([^@\s]+)/.exec(comment) ?? [];
    if (user === "Scheduler")
      return { state: "FAILED", cause: "PREEMPTED", reason: "It was deleted to make room for another job." };
    return own ?? (user ? { state: "CANCELLED", reason: `It was deleted by ${user}.` } : DELETED);
  }
  if (status === undefined) {
    return wasWaiting(attributes) ? DEPENDENCY : failed(`It ended with no exit status. ${comment}`.trim());
  }
  if (status === 0 && substate !== undefined && substate !== SUBSTATES.finished)
    return failed(`PBS counts it as failed. ${comment}`.trim());
  return own ?? byStatus(status, attributes.get("Stageout_status") === "0");
}

function readTorque({ attributes }: JobRecord): Ending {
  const status = readInteger(attributes.get("exit_status"));
  if (/result of dependency/.test(attributes.get("comment") ?? "")) return DEPENDENCY;
  if (status === undefined)
    return attributes.has("start_time") ? failed("It ended with no exit status.") : DELETED;
  // Torque marks a deleted job only by its signal, and Maui and Moab enforce limits by deleting.
  if (status > SIGNAL_BASE) {
    const limit = overLimit(attributes);
    if (limit || status === SIGNAL_BASE + SIGTERM) return limit ?? DELETED;
  }
  const isUndelivered = /Unable to copy/.test(attributes.get("sched_hint") ?? "");
  return OWN_STATUSES.torque[status] ?? byStatus(status, isUndelivered);
}

function byStatus(status: number, isUndelivered: boolean): Ending {
  if (status < 0) return failed(`PBS ended it with its own status ${status}.`);
  if (status > SIGNAL_BASE) return { state: "FAILED", cause: "SIGNAL", signal: status - SIGNAL_BASE };
  if (status === SIGNAL_BASE) return failed(`It ended with status ${status}.`);
  return {
    ...(status === 0 ? { state: "SUCCEEDED" } : { state: "FAILED", cause: "EXIT_CODE" }),
    exitCode: status,
    ...(isUndelivered && { reason: "PBS could not deliver its output files." }),
  };
}

function wasWaiting(attributes: JobRecord["attributes"]): boolean {
  return /(^|,)after/.test(attributes.get("depend") ?? "") && !attributes.has("stime");
}

function overLimit(attributes: JobRecord["attributes"]): Ending | undefined {
  const both = (name: string) =>
    ["resources_used", "Resource_List"].map((list) => attributes.get(`${list}.${name}`));
  const [usedTime, time] = both("walltime").map((text) => readTime(text));
  const [usedMemory, memory] = both("mem").map((text) => readSize(text));
  if (usedTime && time?.seconds && usedTime.compare(time) >= 0) return WALLTIME;
  return usedMemory && memory?.bytes && usedMemory.compare(memory) > 0 ? MEMORY : undefined;
}
