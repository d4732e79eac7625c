import type { Answer } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";
import type { Reading } from "./record.ts";

/** The `Key=value` pairs of one record. */
export type Pairs = ReadonlyMap<string, string>;

export const NOTHING: Reading<never> = { records: [], damaged: 0 };

const NO_VALUE = /^(\(null\)|N\/A|)$/i;

/** Runs scontrol and reads its output. `read` gives null for text that is cut off or garbled. */
export async function show<Value>(
  run: Run,
  args: readonly string[],
  read: (text: string) => Value | null,
): Promise<Answer<{ value: Value }>> {
  const result = await run("scontrol", args);
  if (result.outcome !== "exited" || result.exitCode !== 0) {
    return { outcome: "unanswered", message: explainFailure("scontrol", result) };
  }
  const value = read(result.stdout);
  if (value !== null) return { outcome: "answered", value };
  return {
    outcome: "unanswered",
    message: `The output of scontrol ${args.join(" ")} is cut off or garbled.`,
  };
}

/** `read` gives null for a malformed record. Null if the last is one, since the text may then be cut off. */
export function readRecords<Item>(
  text: string,
  key: string,
  read: (record: string) => Item | null,
): Reading<Item> | null {
  const all = splitRecords(text, key).map(read);
  if (!text.endsWith("\n") || !all.at(-1)) return null;
  const records = all.filter((record) => record !== null);
  return { records, damaged: all.length - records.length };
}

/** The text of each record whose first key is `key`. What comes before the first, such as a banner, is skipped. */
export function splitRecords(text: string, key: string): string[] {
  const start = new RegExp(`^ *${key}=`);
  return text.split(new RegExp(`^(?= *${key}=)`, "m")).filter((record) => start.test(record));
}

/** The first of a repeated key counts, since free text such as a reason comes last. Words for nothing are left out. */
export function readPairs(record: string): Pairs {
  const pairs = new Map<string, string>();
  for (const [, key = "", value = ""] of record.matchAll(/(?<=^|[\s{])(\w+)=([^\s{}]*)/g))
    if (!pairs.has(key)) pairs.set(key, value);
  for (const [key, value] of pairs) if (NO_VALUE.test(value)) pairs.delete(key);
  return pairs;
}

/** Reads a number that may be zero. */
export function readNumber(text: string | undefined): number | undefined {
  return text && /^\d{1,12}(\.\d+)?$/.test(text) ? Number(text) : undefined;
}

/** Reads a count of MiB that `Memory` can hold. */
export function readMebibytes(text: string | undefined): number | undefined {
  return text && text.length <= 9 ? readNumber(text) : undefined;
}
