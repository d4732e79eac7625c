import { expect, test } from "vitest";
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
