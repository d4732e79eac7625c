import { Duration, Memory } from "@hpc/core";

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAY_MS = 86_400_000;

/** Reads `5.2 Gbytes`, `31742 MB` or `51200 K`. A bare number is in a unit of the site's, and is left out. */
export function readMemory(text = ""): Memory | undefined {
  const [, amount, unit] = /^\s*(\d{1,12}(?:\.\d+)?) ?([KMGT])(?:B|bytes)?\s*$/i.exec(text) ?? [];
  if (!unit || !Number(amount)) return undefined;
  const bytes = Number(amount) * 1024 ** ("KMGT".indexOf(unit.toUpperCase()) + 1);
  return bytes < Number.MAX_SAFE_INTEGER ? Memory.bytes(bytes) : undefined;
}

/** Reads `10.0`, `10.0/host`, `10.0 min of host` or `00:10:00`. */
export function readRunLimit(text = ""): Duration | undefined {
  const clock = /^\d{1,9}:[0-5]\d:[0-5]\d/.exec(text)?.[0];
  if (clock) return Duration.parse(clock);
  const minutes = Number(/^\d{1,9}(\.\d+)?/.exec(text)?.[0]);
  return minutes ? Duration.minutes(minutes) : undefined;
}

/**
 * Reads `Dec 28 19:56 L` or `Mon Aug  4 12:28:51 2014`, in UTC. With no year, it is the last such date that
 * is at most `daysAhead` after `now`.
 */
export function readTime(text: string | undefined, now: Date, daysAhead = 1): Date | undefined {
  const match = /([A-Z][a-z]{2}) +(\d{1,2}) +(\d\d):(\d\d)(?::(\d\d))?(?: (\d{4}))?/.exec(text ?? "");
  const month = MONTHS.indexOf(match?.[1] ?? "");
  if (!match || month < 0) return undefined;
  const [day, hour, minute, second, year] = match.slice(2).map((part) => Number(part ?? 0));
  const inYear = (each: number) => new Date(Date.UTC(each, month, day, hour, minute, second));
  if (year) return inYear(year);
  const dates = [1, 0, -1].map((offset) => inYear(now.getUTCFullYear() + offset));
  return dates.find((date) => date.getTime() <= now.getTime() + daysAhead * DAY_MS);
}

/** Reads `0.2 second(s)`, `12` or `165:53:45.00`. */
export function readSeconds(text = ""): number | undefined {
  const clock = /^\d{1,10}(:\d\d){0,2}(\.\d+)?(?= |$)/.exec(text)?.[0];
  return clock?.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
}

export function readCount(text = ""): number | undefined {
  return /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}
