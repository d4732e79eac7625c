/** Receipts are looked at this often, or less often when looking takes long. */
const TICK_MS = 150;
/** For this long after a change, the next is likely to follow: looks come faster, and a new job is not yet asked about. */
export const FRESH_MS = 2000;
const FRESH_TICK_MS = 40;
/** The longest gap between looks while nothing happens. */
const IDLE_TICK_MS = 400;
/** A look at another machine costs its login node more. */
const REMOTE_RATIO = 6;
/** Time spent resting, over time spent looking. */
const REST_RATIO = 12;

/** One look at the jobs that are waited for. */
export interface Glance {
  began: number;
  ended: number;
  tasks: number;
  /** The tasks that had not ended. */
  left: number;
  /** When anything last changed. */
  changedAt: number;
  isRemote: boolean;
}

/** How long to rest before the next look. */
export function restAfter(last: Glance, previous: Glance | undefined): number {
  // A slow scheduler is not a slow look.
  const spent = Math.min(last.ended - last.began, last.tasks / 15);
  return Math.max(tickAfter(last), Math.min(spent * REST_RATIO, timeToFinish(last, previous)));
}

function tickAfter({ began, changedAt, isRemote }: Glance): number {
  const quiet = began - changedAt;
  const tick = quiet > 5 * 60_000 ? IDLE_TICK_MS : TICK_MS;
  if (isRemote) return tick * REMOTE_RATIO;
  return quiet < FRESH_MS ? FRESH_TICK_MS : tick;
}

/** If tasks go on ending as fast as they have since the look before. */
function timeToFinish(last: Glance, previous: Glance | undefined): number {
  if (!previous || previous.left <= last.left) return Number.POSITIVE_INFINITY;
  const perTask = (last.began - previous.began) / (previous.left - last.left);
  return last.left * perTask - (last.ended - last.began);
}
