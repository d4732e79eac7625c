import fc from "fast-check";
import { expect, test } from "vitest";
import { Duration } from "./duration.ts";
import { SpecError } from "./errors.ts";

const seeded = { seed: 1, numRuns: 500 };
const lengths = fc.integer({ min: 0, max: 1e11 }).map(Duration.milliseconds);

test.each([
  ["2h30m", 9000],
  ["7d", 604_800],
  ["1 week 2 days", 777_600],
  ["1.1H", 3960],
  ["04:00:00", 14_400],
  ["100:00:01", 360_001],
  ["1-12:00:00", 129_600],
  ["1ms", 1],
])("reads %j", (text, seconds) => {
  expect(Duration.parse(text).seconds).toBe(seconds);
});

test.each([
  ["90", "Write 90m, 90s or 01:30:00"],
  ["1:30", "Write 1h30m or 1m30s"],
  ["1m30m", "is not a length of time"],
  ["1h30", "is not a length of time"],
  ["00:61:00", "is not a length of time"],
  ["-5m", "is not a length of time"],
  ["", "is not a length of time"],
  ["999999999999d", '"999999999999d" is too long'],
])("refuses %j", (text, message) => {
  expect(() => Duration.parse(text)).toThrow(message);
});

test("builds by unit, scales, compares, prints and cannot be changed", () => {
  const built = [Duration.seconds(1.5), Duration.minutes(150), Duration.hours(36), Duration.days(0)];
  expect(built.map(String)).toEqual(["1s500ms", "2h30m", "1d12h", "0s"]);
  expect(built.map((each) => each.toClock())).toEqual(["00:00:02", "02:30:00", "36:00:00", "00:00:00"]);
  expect(built.map((each) => each.compare(built[1]))).toEqual([-1, 0, 1, -1]);
  expect(String(Duration.seconds(100).scale(1.1))).toBe("1m50s");
  expect(Object.isFrozen(built[0])).toBe(true);
});

test("survives JSON", () => {
  const check = (length) => Duration.parse(JSON.parse(JSON.stringify(length))).equals(length);
  fc.assert(fc.property(lengths, check), seeded);
});

test("the clock form is never shorter, and under 1s longer", () => {
  const spare = (length) => Duration.parse(length.toClock()).milliseconds - length.milliseconds;
  fc.assert(
    fc.property(lengths, (length) => spare(length) >= 0 && spare(length) < 1000),
    seeded,
  );
});

test("any text gives whole milliseconds or a SpecError", () => {
  const texts = fc.string({ unit: fc.constantFrom(..."0159.:- dhms"), maxLength: 10 });
  const check = (text) => {
    try {
      return Number.isSafeInteger(Duration.parse(text).milliseconds);
    } catch (error) {
      return error instanceof SpecError;
    }
  };
  fc.assert(fc.property(texts, check), seeded);
});
