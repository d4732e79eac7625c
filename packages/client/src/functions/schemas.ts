import { SpecError } from "@hpc/core/internal/errors";
import type { ZodType } from "zod";
import { placeOf } from "./values.ts";

/** The value as the schema parses it. The first fault throws a `SpecError` whose place starts with `what`. */
export function check(schema: ZodType | undefined, value: unknown, what: string): unknown {
  if (!schema) return value;
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const path = (issue?.path ?? []).map((key) => (typeof key === "number" ? key : String(key)));
  throw new SpecError(issue?.message ?? "is not valid.", { path, place: placeOf(what, path) });
}
