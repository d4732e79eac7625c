import { posix } from "node:path";

type Placeholder = "j" | "A" | "a" | "x" | "u" | "N";

/** A `stdout` or `stderr` path as literal text and placeholders, made absolute. Any other `%` is literal. */
export function splitLogPattern(pattern: string, cwd: string): (string | { placeholder: Placeholder })[] {
  const parts = pattern.split(/(%[jAaxuN%])/).map((part, at) => {
    if (at % 2 === 0) return part;
    return part === "%%" ? "%" : { placeholder: part[1] as Placeholder };
  });
  return [posix.isAbsolute(pattern) ? "" : `${cwd.replace(/\/$/, "")}/`, ...parts].filter(
    (part) => part !== "",
  );
}

/** Null while a placeholder has no value. */
export function expandLogPattern(
  pattern: string,
  cwd: string,
  values: Partial<Record<Placeholder, string>>,
): string | null {
  const parts = splitLogPattern(pattern, cwd).map((part) =>
    typeof part === "string" ? part : values[part.placeholder],
  );
  return parts.includes(undefined) ? null : posix.normalize(parts.join(""));
}
