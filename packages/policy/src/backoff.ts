import { Duration, type JobSpec } from "@hpc/core";

/** The pause that follows `earlier` pauses. */
export function backoff(spec: JobSpec, earlier: number): Duration {
  const { initial = Duration.seconds(5), factor = 2, max } = spec.retry?.backoff ?? {};
  if (initial.milliseconds === 0) return initial;
  // The default cap must not shorten a first pause that the user chose.
  const cap = max?.milliseconds ?? Math.max(initial.milliseconds, Duration.minutes(5).milliseconds);
  return Duration.milliseconds(Math.min(initial.milliseconds * factor ** earlier, cap));
}

export function describePause(delay: Duration): string {
  return delay.milliseconds ? ` after a pause of ${delay}` : "";
}
