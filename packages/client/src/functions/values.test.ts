import { isDeepStrictEqual } from "node:util";
import { SpecError } from "@hpc/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeValue, encodeValue } from "../internal/runner.ts";
import { decodeError, encodeError } from "./exceptions.ts";

const throughFile = (text) => Buffer.from(text).toString();
const roundTrip = (value, options?) => decodeValue(throughFile(encodeValue(value, "value", options)));

test.each([
  [undefined],
  [[Number.NaN, -0, Number.NEGATIVE_INFINITY, 2n ** 70n, null, undefined]],
  [{ at: new Date(0), gone: undefined, pattern: /a\n/giu, url: new URL("file:///a?b") }],
  [new Map<unknown, unknown>([[{ a: 1 }, new Set([1n, "x"])]])],
  [[new Float32Array([1.5, Number.NaN]), new BigInt64Array([-1n]), new Uint8Array([1]).buffer]],
  [[Buffer.from("bytes"), Buffer.alloc(0), new Uint8Array([1, 2, 3]).subarray(1)]],
  ["half \ud83d of a pair, a whole 😀, \0 and\na line"],
  [{ constructor: 1, toJSON: "x" }],
])("%o round-trips on one line", (value) => {
  expect(isDeepStrictEqual(roundTrip(value), value)).toBe(true);
  expect(encodeValue(value, "value")).not.toContain("\n");
});

test("any data round-trips", () => {
  const key = fc.string().filter((each) => each !== "__proto__");
  const data = fc.anything({ key, withBigInt: true, withMap: true, withSet: true, withTypedArray: true });
  fc.assert(
    fc.property(data, (value) => isDeepStrictEqual(roundTrip(value), value)),
    { seed: 5 },
  );
});

test("equal values give the same text", () => {
  const shared = { n: 1, at: new Date(5) };
  const view = new Uint8Array([9, 1, 2]).subarray(1);
  expect(encodeValue({ b: [shared, shared], a: view }, "")).toBe(
    encodeValue({ a: new Uint8Array([1, 2]), b: [structuredClone(shared), { at: new Date(5), n: 1 }] }, ""),
  );
});

test("keepOrder keeps the order of keys", () => {
  expect(Object.keys(roundTrip({ b: 1, a: 2 }, { keepOrder: true }))).toEqual(["b", "a"]);
});

const cycle: { self?: unknown } = {};
cycle.self = [cycle];

test.each([
  [{ hooks: [1, () => {}] }, "value.hooks[1]: a function cannot"],
  [{ "odd key": Symbol("s") }, 'value["odd key"]: a symbol cannot'],
  [new Map([["model", new (class Model {})()]]), "value.model: an instance of Model cannot"],
  [[new (class Counter extends Map {})()], "value[0]: an instance of Counter cannot"],
  [{ later: Promise.resolve() }, "value.later: a Promise cannot be stored. Await it first."],
  [{ [Symbol("s")]: 1 }, "value: an object with a symbol as a key cannot"],
  [JSON.parse('{"__proto__": 1}'), "value: an object with the key __proto__ cannot"],
  [cycle, "value.self[0]: a value that contains itself cannot"],
])("%o is refused by its path", (value, message) => {
  expect(() => encodeValue(value, "value")).toThrow(SpecError);
  expect(() => encodeValue(value, "value")).toThrow(message);
});

test("an error keeps its name, message, stack, properties and causes", () => {
  const inner = new AggregateError([new RangeError("low"), 7], "both");
  const original = Object.assign(new Error("outer", { cause: inner }), {
    name: "Diverged",
    step: 3n,
    log() {},
  });
  const error = decodeError(encodeError(original));
  expect(error).toMatchObject({ name: "Diverged", message: "outer", stack: original.stack, step: 3n });
  expect(error.log).toBe("[Function: log]");
  expect(error.cause.errors).toEqual([new RangeError("low"), 7]);
  expect(error.cause.errors[0]).toBeInstanceOf(RangeError);
});

test("an error that is its own cause, and a thrown value that is no error, still come back", () => {
  const loop = new Error("loop");
  loop.cause = loop;
  expect(decodeError(encodeError(loop)).cause.message).toBe("loop");
  expect(decodeError(encodeError({ code: 5 }))).toMatchObject({ message: "{ code: 5 }", cause: { code: 5 } });
});
