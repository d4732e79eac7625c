// A directive can say less than the job did: 8 slots may be 4 tasks of 2 CPUs. A comment on its line keeps the
// rest for whoever reads the script. It repeats the value, so that it stops counting when that is edited.

const NOTE = /# hpc: (\S+)(?: x(\d+))? is (\w+=\S+(?: \w+=\S+)*)\s*$/;
const KEYS = ["cpus", "tasks", "mem", "memPerCpu", "gpus", "exclusive", "array", "constraint", "account"];

type Keys = Record<string, string | number | boolean | undefined>;

/** `slots` is given where the meaning rests on their number too. */
export function withNote(directive: string, keys: Keys, slots = 1): string {
  const pairs = Object.entries(keys).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${value}`,
  );
  return `${directive}  # hpc: ${directive.split(" ").at(-1)}${slots > 1 ? ` x${slots}` : ""} is ${pairs.join(" ")}`;
}

/** The keys that a directive of one option stands for. Null when it has no note that still holds. */
export function readNote(
  text: string,
  values: readonly string[],
  slots: number,
): Record<string, string> | null {
  const [, subject, count = "1", pairs] = NOTE.exec(text) ?? [];
  if (!pairs || subject !== values.at(-1)) return null;
  const entries = pairs.split(" ").map((pair) => pair.split(/=(.*)/, 2) as [string, string]);
  const restsOnSlots = entries.some(([key]) => /^(mem|gpus)/.test(key));
  if (entries.some(([key]) => !KEYS.includes(key)) || (restsOnSlots && Number(count) !== slots)) return null;
  return Object.fromEntries(entries);
}
