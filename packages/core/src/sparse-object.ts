import * as z from "zod";
import { renameKeys } from "./fields.ts";
import { isPlainObject } from "./plain.ts";

type Makers = Readonly<Record<string, () => z.ZodType>>;

export type SparseShape<Keys extends Makers> = {
  -readonly [Key in keyof Keys]: z.ZodOptional<ReturnType<Keys[Key]>>;
};

type Sparse<Keys extends Makers> = z.ZodObject<SparseShape<Keys>>;

/**
 * Like `fields.object`, for many optional keys of which few are given. A key's schema is made when that key first
 * comes, and absent keys cost nothing: making them all would be a fifth of a short command's time.
 */
export function sparseObject<Keys extends Makers>(
  makers: Keys,
  aliases: Readonly<Record<string, string>> = {},
): z.ZodType<z.output<Sparse<Keys>>, z.input<Sparse<Keys>>> {
  const keys = Object.keys(makers);
  const schemas = new Map<string, z.ZodType>();
  return z.transform((value: z.input<Sparse<Keys>>, context) => {
    if (typeof value !== "object" || value === null || Array.isArray(value)) {
      context.addIssue({ code: "invalid_type", expected: "object", input: value });
      return z.NEVER;
    }
    const given: Record<string, unknown> = isPlainObject(value)
      ? renameKeys(value, makers, aliases, context)
      : value;
    const parsed: Record<string, unknown> = {};
    for (const key of keys) {
      if (given[key] === undefined) continue;
      if (!schemas.has(key)) schemas.set(key, (makers[key] as Makers[string])());
      const { data, error } = (schemas.get(key) as z.ZodType).safeParse(given[key]);
      for (const issue of error?.issues ?? []) context.addIssue({ ...issue, path: [key, ...issue.path] });
      parsed[key] = data;
    }
    return parsed as z.output<Sparse<Keys>>;
  });
}
