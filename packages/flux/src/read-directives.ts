import { type Directives, type JobInput, parseJobSettings, SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { type BatchOption, OPTION_NAMES, parseOptions, REPEATABLE } from "./batch-options.ts";
import { READERS } from "./directive-keys.ts";
import { type DirectiveLine, directiveLines } from "./directive-lines.ts";
import { fromSlots, type Slots } from "./slots.ts";
import { formatOption, splitWords } from "./words.ts";

type Placed = BatchOption & { line: number };
type Note = [line: number, note: string];

const COUNTS = ["nodes", "nslots", "cores-per-slot", "gpus-per-slot"];

export function readDirectives(script: string, fileName = "script"): Directives | null {
  // Other scripts may speak of a flux in a comment.
  if (!/^[^\w\n]*(flux|FLUX):[ \t]*-/m.test(script)) return null;
  const lines: Record<string, number> = {};
  const notes: Note[] = [];
  try {
    const all = directiveLines(script).flatMap((line) => onLine(line.line, () => readLine(line, notes)));
    const options = all.filter(
      (each) =>
        !each.isKnown ||
        REPEATABLE.includes(each.name) ||
        each === all.findLast(({ name }) => name === each.name),
    );
    const counts: Record<string, JobInput | null> = fromSlots(readSlots(options));
    const input: Record<string, unknown> = {};
    const flux: string[] = [];
    for (const option of options) {
      const { name, value = "", line, isKnown } = option;
      const keys = isKnown && (counts[name] ?? onLine(line, () => READERS.get(name)?.(value)));
      // A key holds one dependency or constraint, and Flux takes several.
      if (keys && !(REPEATABLE.includes(name) && Object.keys(keys).some((key) => key in input))) {
        for (const key of Object.keys(keys)) lines[key] = line;
        Object.assign(input, keys);
      } else {
        lines.native ??= line;
        flux.push(passThrough(option, notes));
      }
    }
    return {
      settings: parseJobSettings({ ...input, ...(flux.length > 0 && { native: { flux } }) }),
      lines,
      warnings: notes.sort(([a], [b]) => a - b).map(([line, note]) => `${fileName}:${line}: ${note}`),
    };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const [key = ""] = error.path;
    if (typeof key === "string") throw error.at(`${fileName}:${lines[key] ?? 1}`);
    throw new SpecError(error.problem, { place: `${fileName}:${key}` });
  }
}

function readLine({ text, line }: DirectiveLine, notes: Note[]): Placed[] {
  const { words, unquoted } = splitWords(text);
  const [blank] = /<[^<>]+>/.exec(unquoted) ?? [];
  if (blank) throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`);
  if (words.length > 0 && !words[0]?.startsWith("-"))
    throw new SpecError(
      `${JSON.stringify(words[0])} is not an option. Write it like --nodes=2, or put a # before it.`,
    );
  const { options, stray } = parseOptions(words);
  if (stray !== undefined)
    notes.push([
      line,
      `Flux ignores the line from ${JSON.stringify(stray)} on. Put a value with spaces in quotes.`,
    ]);
  return options.map((option) => ({ ...option, line }));
}

function readSlots(options: readonly Placed[]): Slots {
  const counts = options.filter(({ name }) => COUNTS.includes(name));
  const wrong = counts.find(({ value = "" }) => !/^\d+$/.test(value));
  if (wrong)
    throw new SpecError(`${wrong.text} is not a count. Give a whole number.`, { path: [wrong.line] });
  return Object.fromEntries(counts.map(({ name, value }) => [name, Number(value)]));
}

/** The option as an entry of `native`, which holds single lines. */
function passThrough({ name, value = "", text, line, isKnown }: Placed, notes: Note[]): string {
  if (!isKnown) {
    const near = suggest(name, OPTION_NAMES);
    const hint = near ? ` Did you mean --${near}?` : "";
    notes.push([line, `${text} is not a standard option of flux batch, and is passed on as it is.${hint}`]);
  }
  if (!/\p{Cc}/u.test(value)) return text;
  const [, key, content = ""] = /^([^=\n]+)=(.*)$/s.exec(value) ?? [];
  // These take their value as JSON where it is JSON, and as text otherwise.
  if (key && (name === "setattr" || name === "setopt"))
    return formatOption(name, `${key}=${toJson(content)}`);
  throw new SpecError(
    `--${name} has a value of several lines, which a job file cannot hold. Put it in a file, and name that.`,
    {
      path: [line],
    },
  );
}

function toJson(text: string): string {
  try {
    JSON.parse(text);
    return text.replace(/[\n\t]/g, " ");
  } catch {
    return JSON.stringify(text);
  }
}

function onLine<Value>(line: number, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.problem, { path: [line] }) : error;
  }
}
