const ACTIVE = ["CREATED", "SUBMITTED", "QUEUED", "RUNNING"] as const;
const TERMINAL = ["SUCCEEDED", "FAILED", "CANCELLED", "TIMED_OUT", "LOST"] as const;

/** Every state, in the order that a job passes through them. */
export const JOB_STATES = Object.freeze([...ACTIVE, ...TERMINAL] as const);

export type JobState = (typeof JOB_STATES)[number];
export type TerminalState = (typeof TERMINAL)[number];

/** `JobState.RUNNING` is `"RUNNING"`. */
export const JobState = Object.freeze(Object.fromEntries(JOB_STATES.map((state) => [state, state]))) as {
  readonly [State in JobState]: State;
};

/** Why an attempt ended badly. */
export type Cause =
  | "EXIT_CODE"
  | "SIGNAL"
  | "OUT_OF_MEMORY"
  | "GPU_OUT_OF_MEMORY"
  | "TIME_LIMIT"
  | "PREEMPTED"
  | "NODE_FAILURE"
  | "DEPENDENCY"
  | "REJECTED";

export function isTerminal(state: JobState): state is TerminalState {
  return rank(state) === ACTIVE.length;
}

/** Negative when `a` comes before `b`. The terminal states come last and rank alike. */
export function compareStates(a: JobState, b: JobState): number {
  return Math.sign(rank(a) - rank(b));
}

function rank(state: JobState): number {
  return Math.min(JOB_STATES.indexOf(state), ACTIVE.length);
}
