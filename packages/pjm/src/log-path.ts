import { SpecError } from "@hpc/core";

/** Pairs of our pattern and PJM's. In a bulk job, PJM's `%j` is the same for every task. */
const patterns = (isArray: boolean) => [
  ["%j", isArray ? "%J" : "%j"],
  ["%A", "%j"],
  ["%j", "%J"],
  ["%a", "%b"],
  ["%x", "%n"],
];

export function toPjmPattern(path: string, key: "stdout" | "stderr", isArray: boolean): string {
  return path.replace(/%.?/g, (ours) => {
    const theirs = patterns(isArray).find(([each]) => each === ours)?.[1];
    if (theirs) return theirs;
    throw new SpecError(`PJM cannot put ${ours} in the path of a log. Use %j, %A, %a or %x, or hpc submit.`, {
      path: [key],
    });
  });
}

/** Null when it has a pattern that we lack. */
export function fromPjmPattern(path: string, isArray: boolean): string | null {
  const find = (theirs: string) => patterns(isArray).find(([, each]) => each === theirs)?.[0];
  return (path.match(/%.?/g) ?? []).every(find) ? path.replace(/%./g, (theirs) => find(theirs) ?? "") : null;
}
