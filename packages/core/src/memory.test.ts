import fc from "fast-check";
import { expect, test } from "vitest";
import { SpecError } from "./errors.ts";
import { Memory } from "./memory.ts";

const seeded = { seed: 1, numRuns: 500 };
const amounts = fc
  .tuple(fc.nat(2 ** 12), fc.constantFrom(1, 1000, 2 ** 10, 2 ** 20, 2 ** 30, 2 ** 40))
  .map(([count, unit]) => Memory.bytes(count * unit));

test.each([
  ["32G", 32 * 2 ** 30],
  ["1.5 GiB", 1536 * 2 ** 20],
  [" 500mb ", 500 * 2 ** 20],
  ["33,500M", 33_500 * 2 ** 20],
  [".5T", 2 ** 39],
  ["0.1K", 103],
  ["7B", 7],
])("reads %j", (text, bytes) => {
  expect(Memory.parse(text).bytes).toBe(bytes);
});

test.each([
  ["200", "Write 200M or 200G"],
  ["1,500G", "Write 1500G or 1.500G"],
  ["1,5G", "is not an amount of memory"],
  ["-1G", "is not an amount of memory"],
  ["1e3M", "is not an amount of memory"],
  ["", "is not an amount of memory"],
  ["9000000T", '"9000000T" is too much'],
])("refuses %j", (text, message) => {
  expect(() => Memory.parse(text)).toThrow(message);
});

test.each([-1, Number.NaN, Number.POSITIVE_INFINITY])("refuses %d bytes", (count) => {
  expect(() => Memory.bytes(count)).toThrow(SpecError);
});

test("builds by unit, scales, prints and cannot be changed", () => {
  const built = [Memory.kibibytes(1), Memory.mebibytes(1536), Memory.gibibytes(1024), Memory.tebibytes(0)];
  expect(built.map(String)).toEqual(["1K", "1536M", "1T", "0B"]);
  expect(String(Memory.parse("100M").scale(1.1))).toBe("110M");
  expect(["301.4M", "1536M"].map((text) => Memory.parse(text).toRoundedString())).toEqual(["301M", "1.5G"]);
  expect(Object.isFrozen(built[0])).toBe(true);
});

test("survives JSON", () => {
  const check = (amount) => Memory.parse(JSON.parse(JSON.stringify(amount))).equals(amount);
  fc.assert(fc.property(amounts, check), seeded);
});

test("tells a scheduler no less than was asked, and under 1M more", () => {
  const spare = (amount) => amount.mebibytes * 2 ** 20 - amount.bytes;
  fc.assert(
    fc.property(amounts, (amount) => spare(amount) >= 0 && spare(amount) < 2 ** 20),
    seeded,
  );
});

test("compares as its bytes do", () => {
  fc.assert(
    fc.property(amounts, amounts, (a, b) => a.compare(b) === Math.sign(a.bytes - b.bytes)),
    seeded,
  );
});

test("any text gives whole bytes or a SpecError", () => {
  const texts = fc.string({ unit: fc.constantFrom(..."0199.,- eKMGPiB"), maxLength: 8 });
  const check = (text) => {
    try {
      return Number.isSafeInteger(Memory.parse(text).bytes);
    } catch (error) {
      return error instanceof SpecError;
    }
  };
  fc.assert(fc.property(texts, check), seeded);
});
