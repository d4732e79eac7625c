import fc from "fast-check";
import { expect, test } from "vitest";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { formatArray, parseArray } from "./array.ts";
import { SpecError } from "./errors.ts";

test.each([
  ["0-3%2", [0, 1, 2, 3], 2],
  [" 0 - 4 : 2 % 1 ", [0, 2, 4], 1],
  ["7, 1,3", [1, 3, 7], null],
  ["0-12:5", [0, 5, 10], null],
  ["1-3,2-4", [1, 2, 3, 4], null],
])("reads %j", (text, ids, maxParallel) => {
  expect(parseArray(text)).toEqual({ ids, maxParallel });
});

test.each([
  ["9-1", "Write 1-9"],
  ["1-9:0", "has a step of 0"],
  ["1-9%0", "lets no task run"],
  ["1000000000", "has a task id over 999999999"],
  ["0-99999999999", "more than 1000000 tasks"],
  ...["", "1,", "1 2", "-1", "1..9", "1%2%3"].map((text) => [text, "is not a range of tasks"]),
])("refuses %j", (text, message) => {
  expect(() => parseArray(text)).toThrow(message);
});

test("folds runs", () => {
  expect(formatArray([0, 1, 2, 3, 7, 9, 10])).toBe("0-3,7,9-10");
});

test("reads back what it folds", () => {
  const sets = fc.uniqueArray(fc.nat(40), { minLength: 1, maxLength: 30, size: "max" });
  const check = (set) => {
    const ids = set.toSorted((a, b) => a - b);
    expect(parseArray(formatArray(ids)).ids).toEqual(ids);
  };
  fc.assert(fc.property(sets, check), { seed: 1 });
});

test("damaged text gives a SpecError, or rising ids that mean the same without its spaces", () => {
  const check = (text) => {
    let range = null;
    try {
      range = parseArray(text);
    } catch (error) {
      return error instanceof SpecError;
    }
    expect(parseArray(text.replace(/\s/g, ""))).toEqual(range);
    return range.ids.length > 0 && range.ids.every((id, at) => id > (range.ids[at - 1] ?? -1));
  };
  fc.assert(fc.property(damaged("7, 0-9:3,12-14 %2"), check), FUZZ);
});
