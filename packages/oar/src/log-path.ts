import { SpecError } from "@hpc/core";

/** oarsub refuses other characters in `-O` and `-E`, but for the backslash, which it then misreads. */
export function isLogPath(path: string): boolean {
  return /^[\w./% -]+$/.test(path) && path === path.trim();
}

/** A `stdout` or `stderr` path in OAR's words. */
export function toOarPattern(pattern: string, key: string, isArray: boolean) {
  if (!isLogPath(pattern)) {
    throw new SpecError(
      `OAR cannot write to ${JSON.stringify(pattern)}. Use only ASCII letters, digits, inner spaces and _ . / - %, or use hpc submit.`,
      { path: [key] },
    );
  }
  const words: Record<string, string> = {
    j: "%jobid%",
    A: "%jobid%",
    a: "%jobid%",
    x: "%jobname%",
    "%": "%",
  };
  const lost = [...new Set(pattern.match(/%[jAaxuN%]/g))].filter((each) =>
    (isArray ? /[AauN]/ : /[auN]/).test(each),
  );
  const path = pattern.replace(/%([jAax%])/g, (_, letter: string) => words[letter] as string);
  const warnings = lost.length
    ? [`${key}: OAR has nothing for ${lost.join(" or ")}, so it writes to ${path}.`]
    : [];
  return { path, warnings };
}

export function fromOarPattern(path: string): string {
  const words: Record<string, string> = { "%jobid%": "%j", "%jobname%": "%x" };
  return path.replace(/%jobid%|%jobname%|%(?=[jAaxuN%])/g, (found) => words[found] ?? "%%");
}
