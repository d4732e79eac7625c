import { type KeyPath, SpecError } from "@hpc/core/internal/errors";
import { parse, stringify } from "devalue";

const STORABLE =
  "Use plain objects, arrays, strings, numbers, booleans, BigInt, Date, RegExp, URL, Map, Set or typed arrays.";

/**
 * One line of text that `decodeValue` turns back into the value. Equal values give the same text, so the keys of
 * objects are sorted, unless `keepOrder` is set. A Map or a Set always keeps its order.
 * What cannot be stored throws a `SpecError` with its path, which starts with `what`.
 */
export function encodeValue(value: unknown, what: string, { keepOrder = false } = {}): string {
  const text = stringify(copyOf(value, { what, keepOrder, path: [], parents: new Set() }), {
    Buffer: (each) => Buffer.isBuffer(each) && [each.toString("base64")],
  });
  // Half a surrogate pair would not survive UTF-8.
  return text.replace(/\p{Cs}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
}

export function decodeValue(text: string): unknown {
  return parse(text, { Buffer: ([base64]) => Buffer.from(base64, "base64") });
}

interface Walk {
  what: string;
  keepOrder: boolean;
  path: (string | number)[];
  parents: Set<object>;
}

type Copier = (value: never, walk: Walk) => unknown;

const TYPED_ARRAYS = [
  ...[Int8Array, Int16Array, Int32Array, BigInt64Array, Float32Array, Float64Array],
  ...[Uint8Array, Uint8ClampedArray, Uint16Array, Uint32Array, BigUint64Array],
];

/** By prototype, so that a subclass is refused and does not come back as its parent. */
const COPIERS = new Map<object | null, Copier>([
  [null, copyObject],
  [Object.prototype, copyObject],
  [Array.prototype, (list: unknown[], walk) => Array.from(list, (item, at) => copyAt(at, item, walk))],
  [Set.prototype, (set: Set<unknown>, walk) => new Set([...set].map((item, at) => copyAt(at, item, walk)))],
  [Map.prototype, copyMap],
  [Date.prototype, (date: Date) => new Date(date)],
  [RegExp.prototype, (pattern: RegExp) => new RegExp(pattern)],
  [URL.prototype, (url: URL) => new URL(url)],
  [Buffer.prototype, (bytes: Buffer) => bytes.subarray()],
  [ArrayBuffer.prototype, (bytes: ArrayBuffer) => bytes.slice(0)],
  // A view is cut from its buffer, whose other bytes are no part of the value.
  ...TYPED_ARRAYS.map(({ prototype }): [object, Copier] => [prototype, (view: Uint8Array) => view.slice()]),
]);

/** A copy that shares no parts, as devalue's text depends on which parts are the same object. */
function copyOf(value: unknown, walk: Walk): unknown {
  if (typeof value === "function" || typeof value === "symbol") throw refusal(`a ${typeof value}`, walk);
  if (typeof value !== "object" || value === null) return value;
  if (walk.parents.has(value)) throw refusal("a value that contains itself", walk, "Break the cycle.");
  const copier = COPIERS.get(Object.getPrototypeOf(value));
  if (value instanceof Promise) throw refusal("a Promise", walk, "Await it first.");
  if (!copier) throw refusal(`an instance of ${value.constructor?.name || "a class"}`, walk);
  walk.parents.add(value);
  const copy = copier(value as never, walk);
  walk.parents.delete(value);
  return copy;
}

function copyAt(key: string | number, value: unknown, walk: Walk): unknown {
  walk.path.push(key);
  const copy = copyOf(value, walk);
  walk.path.pop();
  return copy;
}

function copyObject(object: Record<string, unknown>, walk: Walk): object {
  const symbols = Object.getOwnPropertySymbols(object);
  if (symbols.some((key) => Object.prototype.propertyIsEnumerable.call(object, key)))
    throw refusal("an object with a symbol as a key", walk, "Use a Map, or strings as keys.");
  if (Object.hasOwn(object, "__proto__"))
    throw refusal("an object with the key __proto__", walk, "Use a Map.");
  const keys = walk.keepOrder ? Object.keys(object) : Object.keys(object).sort();
  return Object.fromEntries(keys.map((key) => [key, copyAt(key, object[key], walk)]));
}

function copyMap(map: Map<unknown, unknown>, walk: Walk): object {
  return new Map(
    [...map].map(([key, value], at) => [
      copyAt(at, key, walk),
      copyAt(typeof key === "string" || typeof key === "number" ? key : at, value, walk),
    ]),
  );
}

function refusal(thing: string, { what, path }: Walk, remedy = STORABLE): SpecError {
  return new SpecError(`${thing} cannot be stored. ${remedy}`, {
    path: [...path],
    place: placeOf(what, path),
  });
}

/** `what`, followed by the path as code would write it. */
export function placeOf(what: string, path: KeyPath): string {
  const step = (key: string | number) =>
    typeof key === "string" && /^[A-Za-z_$][\w$]*$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return what + path.map(step).join("");
}
