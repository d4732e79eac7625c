import fc from "fast-check";
import { expect, test } from "vitest";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { SpecError } from "./errors.ts";
import { parseSignal } from "./signal.ts";

test.each([
  ["USR1@60", "USR1", 60],
  ["B:INT@30", "INT", 30],
  ["sigterm@5m", "TERM", 300],
  ["10", "USR1", 60],
])("reads %j", (text, name, seconds) => {
  const signal = parseSignal(text);
  expect([signal.name, signal.before.seconds]).toEqual([name, seconds]);
});

test.each(["KILL@60", "9", "USR1@", "USR1@soon", "USR1@-5", "@60", ""])("refuses %j", (text) => {
  expect(() => parseSignal(text)).toThrow(SpecError);
});

test("damaged text gives a SpecError, or a signal that reads back the same", () => {
  const check = (text) => {
    let signal = null;
    try {
      signal = parseSignal(text);
    } catch (error) {
      return error instanceof SpecError;
    }
    const again = parseSignal(`${signal.name}@${signal.before.seconds}`);
    return again.name === signal.name && again.before.seconds === signal.before.seconds;
  };
  fc.assert(fc.property(fc.constantFrom("B:SIGUSR1@1h30m", "10@600").chain(damaged), check), FUZZ);
});
