import { Duration } from "@hpc/core";

/** pjstat prints no zone. Asking for Japan's gives the same times whether the client or the daemon formats them. */
export const TIME_ZONE = "JST-9";
const OFFSET_HOURS = 9;
const DAY_MS = 86_400_000;

const MOMENT = /^(\()?(?:(\d{4})\/)?(\d\d)\/(\d\d)(?: (\d\d):(\d\d)(?::(\d\d))?)?\)?[<@#]?$/;

/** Reads `11/17 09:01:41`, with or without a year. A time in brackets is a plan, and lies ahead. */
export function readMoment(text = "", now: Date): { at: Date; isPlanned: boolean } | undefined {
  const match = MOMENT.exec(text);
  if (!match) return undefined;
  const isPlanned = match[1] !== undefined;
  const [year, month = 1, day = 1, hour = 0, minute = 0, second = 0] = match
    .slice(2)
    .map((part) => (part === undefined ? undefined : Number(part)));
  const thisYear = now.getUTCFullYear();
  const latest = now.getTime() + (isPlanned ? 300 : 1) * DAY_MS;
  const time = (year ? [year] : [thisYear + 1, thisYear, thisYear - 1])
    .map((each) => Date.UTC(each, month - 1, day, hour - OFFSET_HOURS, minute, second))
    .find((each) => year || each <= latest);
  return time === undefined ? undefined : { at: new Date(time), isPlanned };
}

/** Reads `H:MM:SS`, `MM:SS` or seconds. */
export function readElapse(text = ""): Duration | undefined {
  if (!/^\d{1,10}(:\d{1,2}){0,2}$/.test(text)) return undefined;
  const seconds = text.split(":").reduce((total, part) => total * 60 + Number(part), 0);
  return seconds > 0 && seconds < 2 ** 31 ? Duration.seconds(seconds) : undefined;
}

/** Reads a table's `0002:00:00`, or the `02:00:00 (7200)` of `pjstat -s`, which may have days in front. */
export function readListedElapse(text = ""): Duration | undefined {
  return readElapse(/ \((\d+)\)$/.exec(text)?.[1] ?? text);
}

export function formatElapse({ seconds }: Duration): string {
  const whole = Math.ceil(seconds);
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return parts.map((part) => String(part).padStart(2, "0")).join(":");
}
