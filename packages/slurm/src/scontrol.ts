import type { Answer } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";

/** The `Key=value` pairs of one record. */
export type Pairs = ReadonlyMap<string, string>;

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

/** The text of each record whose first key is `key`. What comes before the first, such as a banner, is skipped. */
export function splitRecords(text: string, key: string): string[] {
  const start = new RegExp(`^ *${key}=`);
  return text.split(new RegExp(`^(?= *${key}=)`, "m")).filter((record) => start.test(record));
}

/** The first of a repeated key counts, since free text such as a reason comes last. Words for nothing are left out. */
export function readPairs(record: string): Pairs {
  const pairs = [...record.matchAll(/(?<=^|[\s{])(\w+)=([^\s{}]*)/g)].reverse();
  const first = new Map(pairs.map(([, key = "", value = ""]) => [key, value]));
  return new Map([...first].filter(([, value]) => !/^(\(null\)|N\/A|)$/i.test(value)));
}

/** Reads a number that may be zero. */
export function readNumber(text: string | undefined): number | undefined {
  return text && /^\d{1,12}(\.\d+)?$/.test(text) ? Number(text) : undefined;
}
