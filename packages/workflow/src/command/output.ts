/** Control characters, and those that break lines or reorder the text around them. */
const UNSAFE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

export function print(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2).split("\n"));
}

let drawn = 0;

/** Tells the user something on stderr. */
export function note(...lines: readonly string[]): void {
  redraw([]);
  process.stderr.write(lines.map((line, at) => `${at ? "     " : "hpc: "}${printable(line)}\n`).join(""));
}

/** Replaces the lines that were last drawn on the terminal. */
export function redraw(lines: readonly string[]): void {
  if (!drawn && !lines.length) return;
  const shown = lines.slice(0, (process.stderr.rows || 24) - 2);
  // Wrapping is off meanwhile: a line that took two rows could not be erased.
  process.stderr.write(
    `${drawn ? `\r\x1b[${drawn}A\x1b[J` : ""}\x1b[?7l${shown.map((line) => `${printable(line)}\n`).join("")}\x1b[?7h`,
  );
  drawn = shown.length;
}

export function isLively(): boolean {
  return Boolean(process.stderr.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb";
}

export function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0))) ?? [];
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join("  ")
      .trimEnd(),
  );
}

function printable(text: string): string {
  return text.replace(UNSAFE, (character) =>
    character === "\t" ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
