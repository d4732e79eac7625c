import { Duration, SpecError } from "@hpc/core";
import { Cron } from "croner";

const MIN_GAP_MS = 60_000;
const EXAMPLES = 'Give a length of time, like 1h, or five cron fields, like "0 9 * * 1-5".';

/** When the next report is due, given when the last was made, if there has been one. */
export type Schedule = (last: number | null, now: number) => number;

export function parseSchedule(given: Duration | string): Schedule {
  const text = String(given).trim();
  const refusal = (problem: string) =>
    new SpecError(`${JSON.stringify(text)} ${problem} ${EXAMPLES}`, { path: ["schedule"] });
  const fields = text.split(/\s+/).length;
  const isCron = /^@|\*/.test(text) || fields >= 5;

  if (!isCron) {
    const gap = attempt(
      () => Duration.parse(text).milliseconds,
      () => refusal("is not a schedule."),
    );
    if (gap < MIN_GAP_MS) throw refusal("is too often: reports are a minute apart at the least.");
    return (last, now) => (last === null ? now : last + gap);
  }
  if (fields !== 5 && !text.startsWith("@")) throw refusal(`has ${fields} field${fields === 1 ? "" : "s"}.`);
  const cron = attempt(
    () => new Cron(text),
    ({ message }) => refusal(`is not a schedule (${message.replace(/^CronPattern: |\.$/g, "")}).`),
  );
  return (last, now) => {
    const next = cron.nextRun(new Date(now))?.getTime();
    if (next === undefined) throw refusal("never comes.");
    // A report that was tried again may have come late.
    return Math.max(next, (last ?? 0) + MIN_GAP_MS);
  };
}

function attempt<Value>(make: () => Value, explain: (error: Error) => Error): Value {
  try {
    return make();
  } catch (error) {
    throw explain(error as Error);
  }
}
