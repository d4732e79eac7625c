import type { JobReport } from "@hpc/core";
import { DEFAULTS, type SgeOptions } from "./options.ts";
import type { AccountingRecord } from "./qacct.ts";
import { splitName } from "./token.ts";
import { readMemory, readTime } from "./units.ts";

type Ending = Pick<JobReport, "state" | "cause" | "reason" | "exitCode" | "signal">;

/** The codes of sge_status(5), by what they prove. With any other, the script did not run to its end. */
const EXITED = [0, 12, 13, 14, 15, 16];
const KILLED = [17, 37, 100];
const RERUN = [24, 25];
const NODE_LOST = [19, 21, 22];
const AT_A_LIMIT = 37;
const EXIT_100 = 30;

/** The limit counts from when the node gets the job, and the record from after its prolog. */
const START_UP_SECONDS = 60;

/** As Linux numbers them. */
const [SIGKILL, SIGUSR1, SIGXCPU] = [9, 10, 24];

const outOfMemory = (reason: string): Ending => ({ state: "FAILED", cause: "OUT_OF_MEMORY", reason });
const outOfTime = (reason: string): Ending => ({ state: "TIMED_OUT", cause: "TIME_LIMIT", reason });

/** How a job that has left the queue ended, by its last record. Null when that says a later one is due. */
export function endingOf(record: AccountingRecord, options: SgeOptions): Ending | null {
  const { failed, failure, exitStatus, deletedBy = "NONE" } = record;
  if (RERUN.includes(failed)) return null;
  const signal = exitStatus > 128 && exitStatus < 193 ? exitStatus - 128 : undefined;
  const limit =
    namedLimit(record) ?? (signal || KILLED.includes(failed) ? reachedLimit(record, signal, options) : null);
  if (limit) return { ...limit, ...(EXITED.includes(failed) ? { exitCode: exitStatus } : { signal }) };
  if (deletedBy !== "NONE") return { state: "CANCELLED", reason: `It was deleted by ${deletedBy}.` };
  if (EXITED.includes(failed) || failed === EXIT_100) {
    const reason = failed ? `Grid Engine noted a failure: ${failure}.` : undefined;
    if (exitStatus === 0 && failed !== EXIT_100) return { state: "SUCCEEDED", exitCode: 0, reason };
    return {
      state: "FAILED",
      cause: "EXIT_CODE",
      exitCode: (failed === EXIT_100 ? 100 : exitStatus) & 255,
      reason,
    };
  }
  if (NODE_LOST.includes(failed)) {
    return { state: "FAILED", cause: "NODE_FAILURE", reason: `Its node lost track of it (${failure}).` };
  }
  if (KILLED.includes(failed) && signal) return killed(record, signal);
  const when = record.startedAt ? "It did not run to its end" : "It could not be started";
  return { state: "FAILED", reason: `${when} (${failure || `code ${failed}`}).` };
}

/** Univa names the one limit that it enforced. */
function namedLimit({ failure }: AccountingRecord): Ending | null {
  if (/enforced ([hs]_(vmem|rss|data)|m_mem_free|memory) limit/.test(failure))
    return outOfMemory(`${failure}.`);
  return /enforced [hs]_rt limit/.test(failure) ? outOfTime(`${failure}.`) : null;
}

/** The others give one code for all limits, so what was used is compared with what was asked for. */
function reachedLimit(
  record: AccountingRecord,
  signal: number | undefined,
  options: SgeOptions,
): Ending | null {
  const { failed, resources, wallSeconds, cpuSeconds, maxVirtual, slots = 1 } = record;
  const [timeName, memoryName] = [
    signal === SIGUSR1 ? "s_rt" : "h_rt",
    signal === SIGXCPU ? "s_vmem" : "h_vmem",
  ];
  const time = readTime(resources.get(timeName));
  const cpuTime = readTime(resources.get("h_cpu"));
  const isPerSlot = (options.memoryScope ?? DEFAULTS.memoryScope) === "slot";
  const memory = readMemory(resources.get(memoryName))?.scale(isPerSlot ? slots : 1);

  if (time && wallSeconds >= time.seconds) return outOfTime(`It reached its ${timeName} of ${time}.`);
  if (memory && maxVirtual && maxVirtual.compare(memory) >= 0) {
    const used = maxVirtual.toRoundedString();
    return outOfMemory(
      `It used ${used} of virtual memory, and ${memoryName} allows ${memory.toRoundedString()}.`,
    );
  }
  // More wall time would not repair this one.
  if (cpuTime && cpuSeconds >= cpuTime.seconds * slots) {
    return { state: "TIMED_OUT", reason: `It reached its h_cpu of ${cpuTime}.` };
  }
  if (failed !== AT_A_LIMIT || cpuTime) return null;
  // A queue's own limits are not on record, but one of the two can be ruled out.
  if (time && wallSeconds >= time.seconds - START_UP_SECONDS)
    return outOfTime(`It reached its ${timeName} of ${time}.`);
  if (time) return outOfMemory("It was killed at a limit, and had time left.");
  return memory && slots === 1 ? outOfTime("It was killed at a limit, and had memory left.") : null;
}

function killed({ failed, name, deletedBy }: AccountingRecord, signal: number): Ending {
  const bySignal = { state: "FAILED", cause: "SIGNAL", signal } as const;
  if (failed === AT_A_LIMIT) {
    return {
      ...bySignal,
      reason:
        "It was killed at a limit on time or memory, and accounting does not say which. Ask for both to tell.",
    };
  }
  if (signal !== SIGKILL || deletedBy) return bySignal;
  // hpc's wrapper outlives a program that is killed, so this signal was aimed at the whole job.
  if (splitName(name).token) {
    return {
      state: "CANCELLED",
      signal,
      reason: "The whole job was killed within its limits, as qdel does.",
    };
  }
  return {
    ...bySignal,
    reason: "It was deleted with qdel or killed with SIGKILL, which accounting records alike.",
  };
}
