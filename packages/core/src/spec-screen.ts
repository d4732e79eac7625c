import * as z from "zod";
import { MAX_DEPTH, TOO_DEEP } from "./document/limits.ts";
import type { KeyPath } from "./errors.ts";
import { isPlainObject } from "./plain.ts";

export type Fault = [problem: string, ...path: KeyPath];

/** Looks at a value before `schema` does, for faults that zod would pass over or explain badly. */
export function screened<Schema extends z.ZodType>(
  schema: Schema,
  find: (value: unknown) => Fault | undefined,
) {
  return z.preprocess((value: z.input<Schema>, context) => {
    const [message, ...path] = find(value) ?? [];
    if (!message) return value;
    context.addIssue({ code: "custom", message, path });
    return z.NEVER;
  }, schema);
}

/** zod drops this key without a word. */
export function findLostKey(value: unknown): Fault | undefined {
  if (isPlainObject(value) && Object.hasOwn(value, "__proto__")) {
    return ["cannot be used as a key. Use another name.", "__proto__"];
  }
}

export function findNonJson(value: unknown, parents: readonly unknown[] = []): Fault | undefined {
  if (value === null || ["string", "boolean"].includes(typeof value) || Number.isFinite(value)) return;
  if (!Array.isArray(value) && !isPlainObject(value)) {
    return ["cannot be stored as JSON. Use text, a finite number, true, false, null, a list or a map."];
  }
  if (parents.includes(value)) return ["holds itself, which JSON cannot. Remove the loop."];
  if (parents.length > MAX_DEPTH) return [TOO_DEEP];
  for (const [key, item] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const [problem, ...path] = findNonJson(item, [...parents, value]) ?? [];
    if (problem) return [problem, key, ...path];
  }
  return findLostKey(value);
}
