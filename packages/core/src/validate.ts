import type * as z from "zod";
import { SpecError } from "./errors.ts";
import { findLookalike } from "./lookalike.ts";

const SHAPES: Record<string, string> = {
  array: "must be a list, like [a, b].",
  object: "must be a map of keys to values, like { key: value }.",
  record: "must be a map of keys to values, like { key: value }.",
};

/** Parses with a schema, and throws the first fault as a `SpecError` that carries the key's path. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const [issue] = result.error.issues as [z.core.$ZodIssue];
  const problem =
    (issue.code === "invalid_type" && SHAPES[issue.expected]) ||
    (issue.code === "invalid_key" &&
      (findLookalike(String(issue.path.at(-1)))?.problem ?? issue.issues[0]?.message)) ||
    issue.message;
  throw new SpecError(problem, {
    path: issue.path.map((key) => (typeof key === "number" ? key : String(key))),
  });
}
