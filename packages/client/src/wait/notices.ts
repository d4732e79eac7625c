import type { Events } from "../events.ts";
import type { JobStatus } from "../status.ts";

const FIRST_MS = 30_000;
const LONGEST_MS = 15 * 60_000;
/** A job that starts sooner than this was hardly waiting. */
const QUIET_MS = 2000;

/**
 * Tells why jobs wait, when that changes. The estimated start is first looked at after 30 s, then at gaps that
 * double up to 15 min, since schedulers revise it all the time. The jobs of one array speak with one voice.
 */
export function waitingNotices(events: Events): (jobs: readonly JobStatus[], now: number) => void {
  const states = new Map<
    string,
    { since: number; gap: number; due: number; reason?: string | null; estimate: string | null }
  >();
  return (jobs, now) => {
    const heard = new Set<string>();
    for (const job of jobs) {
      const isWaiting = job.blocked || job.state === "CREATED" || job.state === "QUEUED";
      if (!isWaiting || heard.has(job.jobDir)) continue;
      heard.add(job.jobDir);
      const state = states.get(job.jobDir) ?? {
        since: now,
        gap: FIRST_MS,
        due: now + FIRST_MS,
        estimate: null,
      };
      states.set(job.jobDir, state);

      let { estimate } = state;
      if (now >= state.due) {
        estimate = job.estimatedStartAt ?? estimate;
        state.gap = Math.min(LONGEST_MS, state.gap * 2);
        state.due = now + state.gap;
      }
      const since = Math.min(state.since, Date.parse(job.transitions.at(-1)?.at ?? job.createdAt));
      const isNews =
        job.reason !== null && job.reason !== state.reason && (job.blocked || now - since >= QUIET_MS);
      if (!isNews && estimate === state.estimate) continue;
      Object.assign(state, { reason: job.reason, estimate });
      events.emit({ type: "waiting", job: { ...job, estimatedStartAt: estimate } });
    }
    for (const jobDir of states.keys()) if (!heard.has(jobDir)) states.delete(jobDir);
  };
}
