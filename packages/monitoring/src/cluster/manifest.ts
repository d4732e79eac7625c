import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SpecError } from "@hpc/core";
import * as z from "zod";

export const MANIFEST = "hpc-snapshot.json";
export const FORMAT = 1;

/** A name in the folder, and never a path out of it. */
export const fileName = z.string().regex(/^\w[\w.+-]*$/);

const schema = z.object({
  format: z.literal(FORMAT),
  scheduler: z.string(),
  options: z.unknown(),
  user: z.string(),
  takenAt: z.iso.datetime(),
  files: z.array(fileName),
  /** False while the files are being replaced. */
  complete: z.boolean(),
});

export type Manifest = z.infer<typeof schema>;

/** Null for a folder that has none. */
export function readManifest(folder: string): Manifest | null {
  const place = join(folder, MANIFEST);
  let value: { format?: unknown } | null = null;
  try {
    value = JSON.parse(readFileSync(place, "utf8"));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return null;
    if (code) throw new SpecError(`cannot be read (${message}).`, { place });
  }
  if (Number(value?.format) > FORMAT) {
    throw new SpecError(`has format ${value?.format}, from a newer hpc. Upgrade hpc to use it.`, { place });
  }
  const { data } = schema.safeParse(value);
  if (!data)
    throw new SpecError("is damaged. Remove it, and the other files are read without it.", { place });
  return data;
}
