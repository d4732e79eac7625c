import { posix } from "node:path";

type Placeholder = "j" | "A" | "a" | "x" | "u" | "N";
type Part = string | { placeholder: Placeholder; width: number };

const PATTERN = /(%(?:\d?[jAa]|[JxuN%]))/g;

/** A `stdout` or `stderr` path as literal text and placeholders, made absolute. Any other `%` is literal. */
export function splitLogPattern(pattern: string, cwd: string): Part[] {
  const parts = pattern.split(PATTERN).map((part, at): Part => {
    if (at % 2 === 0 || part === "%%") return at % 2 ? "%" : part;
    return { placeholder: part.slice(-1).replace("J", "j") as Placeholder, width: Number(part.slice(1, -1)) };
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
    typeof part === "string" ? part : values[part.placeholder]?.padStart(part.width, "0"),
  );
  return parts.includes(undefined) ? null : posix.normalize(parts.join(""));
}

/** The same without padding or `%J`, which every scheduler's own scripts can express. */
export function plainLogPattern(pattern: string): string {
  return pattern.replace(PATTERN, (part) => `%${part.slice(-1).replace("J", "j")}`);
}
