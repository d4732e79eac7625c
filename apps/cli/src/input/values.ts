import { Duration, fields, SpecError } from "@hpc/core";
import { validate } from "@hpc/core/internal";

// Readers for the flags that set no job key. Each passes on a flag that was not given.

/** A length of time, or bare seconds. */
export function readLength(flag: string, text: string | undefined): Duration | undefined {
  return read(flag, text, (value) =>
    /^(\d+(\.\d*)?|\.\d+)$/.test(value)
      ? Duration.seconds(Number(value))
      : validate(fields.duration({ zero: true }), value),
  );
}

export function readInterval(text: string | undefined): Duration | undefined {
  const interval = readLength("--interval", text);
  if (interval?.milliseconds !== 0) return interval;
  throw new SpecError("is zero. Give a pause, like 30s.", { place: "--interval" });
}

export function readCount(
  flag: string,
  text: string | undefined,
  min: number,
  max?: number,
): number | undefined {
  return read(flag, text, (value) => validate(fields.integer(min, max), value));
}

export function readChoice<const Choice extends string>(
  flag: string,
  text: string | undefined,
  choices: readonly Choice[],
) {
  return read(flag, text, (value): Choice => validate(fields.choice(choices), value));
}

function read<Value>(flag: string, text: string | undefined, convert: (text: string) => Value) {
  try {
    return text === undefined ? undefined : convert(text);
  } catch (error) {
    throw error instanceof SpecError ? error.at(flag) : error;
  }
}
