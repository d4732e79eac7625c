import { SpecError } from "@hpc/core";

const DATES = [
  /^$/,
  /^(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<month>\d\d?)[/-](?<day>\d\d?)$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<year>\d{4})[/-](?<month>\d\d?)[/-](?<day>\d\d?)$/,
];

const CLOCKS = [
  /^(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?$/,
  /^(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d))?$/,
];

/** Leap days may be eight years apart. */
const YEARS_BACK = 8;

/**
 * Reads `20261118T182300`, `1823`, `18:23`, `1118T1823` or `11/18T18:23`, in this machine's time zone. Without a
 * day or a year, it is the last such time before `now`.
 */
export function parseReplayTime(text: string, now: Date = new Date()): Date {
  const [, date = "", clock = ""] = /^(?:(.+)[T ])?(.*)$/i.exec(text.trim()) ?? [];
  const [onDay, atTime] = [fieldsOf(DATES, date), fieldsOf(CLOCKS, clock)];
  if (!onDay || !atTime) {
    throw new SpecError(
      `${JSON.stringify(text)} is not a time. Write it like 18:23, 1823, 11/18T18:23, 1118T1823 or 20261118T182300.`,
    );
  }
  const { year, month, day = 0 } = onDay;
  const { hour = 0, minute = 0, second = 0 } = atTime;
  const on = (y: number, m: number, d: number) => new Date(y, m, d, hour, minute, second);
  const years =
    year === undefined
      ? Array.from({ length: YEARS_BACK + 1 }, (_, back) => now.getFullYear() - back)
      : [year];
  const candidates =
    month === undefined
      ? [0, 1].map((back) => on(now.getFullYear(), now.getMonth(), now.getDate() - back))
      : years
          .map((each) => on(each, month - 1, day))
          .filter((time) => time.getMonth() === month - 1 && time.getDate() === day);
  if (hour > 23 || minute > 59 || second > 59 || !candidates.length) {
    throw new SpecError(
      `${JSON.stringify(text)} is not in the calendar or on the clock. Write the month before the day, and hours from 0 to 23.`,
    );
  }
  const past = candidates.find((time) => time <= now);
  if (!past) throw new SpecError(`${JSON.stringify(text)} is still to come. Give a time in the past.`);
  return past;
}

function fieldsOf(forms: readonly RegExp[], text: string): Record<string, number | undefined> | null {
  const match = forms.map((form) => form.exec(text)).find(Boolean);
  if (!match) return null;
  return Object.fromEntries(
    Object.entries(match.groups ?? {}).map(([key, digits]) => [key, Number(digits ?? 0)]),
  );
}
