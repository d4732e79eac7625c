import { Duration, SpecError } from "@hpc/core";
import { parseReplayTime } from "@hpc/monitoring/internal";

const DAY = /^\d{4}-\d\d-\d\d$/;
const WITH_ZONE = /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)$/;

/** A while back, or a past time. One without a zone is in this machine's. */
export function readSince(text: string | undefined, now = new Date()): Date | undefined {
  if (text === undefined) return undefined;
  const time = timeIn(text.trim(), now);
  if (time && time <= now) return time;
  throw new SpecError(
    `${JSON.stringify(text)} is not a time in the past. Write it like 12h, 7d, 09:00, 2026-03-01 or 2026-03-01T09:00.`,
    {
      place: "--since",
    },
  );
}

function timeIn(text: string, now: Date): Date | null {
  try {
    if (WITH_ZONE.test(text)) return new Date(text);
    if (/[a-z]$/i.test(text)) return new Date(Math.max(0, now.getTime() - Duration.parse(text).milliseconds));
    // A bare number could be a year, a length or a time of day.
    return /^\d+$/.test(text) ? null : parseReplayTime(DAY.test(text) ? `${text}T00:00` : text, now);
  } catch (error) {
    if (error instanceof SpecError) return null;
    throw error;
  }
}
