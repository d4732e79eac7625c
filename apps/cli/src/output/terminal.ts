import { printableJson } from "./printable.ts";
import { isLively, type Line, paint, toned } from "./style.ts";

const ERASE_LINE = "\r\x1b[K";

// Our notes, the progress bar and a program's output share one screen.
let bar = "";
let isMidLine = false;

/** Prints a result: as JSON, or as the lines that `view` gives. False when nobody reads stdout any more. */
export async function printResult<Value>(
  flags: { json?: boolean },
  value: Value,
  view: (value: Value) => readonly Line[],
) {
  return flags.json ? write("stdout", `${printableJson(value)}\n`) : printLines(view(value));
}

/** Prints text that has no JSON form. False when nobody reads stdout any more. */
export async function printLines(lines: readonly Line[]): Promise<boolean> {
  const colour = isLively(process.stdout);
  return !lines.length || write("stdout", `${lines.map((line) => paint(line, colour)).join("\n")}\n`);
}

/** Passes data on unchanged. False when nobody reads stdout any more. */
export async function write(name: "stdout" | "stderr", data: string | Uint8Array): Promise<boolean> {
  const stream = process[name];
  const sharesScreen = name === "stderr" || stream.isTTY;
  if (sharesScreen && data.length) {
    showBar(null);
    isMidLine = data.at(-1) !== "\n" && data.at(-1) !== 0x0a;
  }
  const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
    stream.write(data, done),
  );
  if (!error || name === "stderr") return true;
  if (["EPIPE", "ECONNRESET", "ERR_STREAM_DESTROYED"].includes(error.code ?? "")) return false;
  throw Object.assign(new Error(`Cannot write the output: ${error.message}`), { code: error.code });
}

/** Tells the user something on stderr. Further lines are indented under the first. */
export function note(...lines: readonly Line[]): void {
  const colour = isLively(process.stderr);
  const text = lines.map(
    (line, at) => `${paint(at ? "     " : toned("dim", "hpc: "), colour)}${paint(line, colour)}\n`,
  );
  process.stderr.write(`${bar && ERASE_LINE}${isMidLine ? "\n" : ""}${text.join("")}${bar}`);
  isMidLine = false;
}

export function warn(message: string): void {
  const [first = "", ...rest] = message.trimEnd().split("\n");
  note([toned("yellow", "warning: "), first], ...rest);
}

/** Draws the progress bar in place, or with null removes it. It never overwrites a program's half line. */
export function showBar(line: Line | null): void {
  const next = line === null || isMidLine ? "" : paint(line, true);
  // Wrapping is off meanwhile: a bar that took two lines could not be erased.
  const drawn = next && `\x1b[?7l${next}\x1b[?7h`;
  if (drawn !== bar) process.stderr.write(`${ERASE_LINE}${drawn}`);
  bar = drawn;
}

/** The terminal has echoed `^C`, and left the cursor after it. */
export function afterCtrlC(): void {
  showBar(null);
  if (process.stderr.isTTY && !isMidLine) process.stderr.write(ERASE_LINE);
}
