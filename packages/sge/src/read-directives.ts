import { type Directives, parseJobSettings, SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { interpreterOf } from "@hpc/core/script";
import { type Context, type Reading, readOption } from "./directive-keys.ts";
import { readNote } from "./notes.ts";
import { DEFAULTS } from "./options.ts";
import { readTime } from "./units.ts";
import { FLAGS, formatOption, parseOptions, type QsubOption } from "./words.ts";

interface Placed extends QsubOption {
  line: number;
  /** The whole directive, where this is its only option. */
  source?: string;
}

/** Repeats of these add up. Of any other known option, the last counts. */
const JOINED = ["-q", "-m", "-M", "-v", "-hold_jid"];
const REPEATED = ["-ac", "-dc", "-jsv", "-adds", "-mods", "-clearp", "-clears", "-masterq", "-masterl"];

/** qsub reads a `#$` at the start of any line, even after commands or inside a here-document. */
export function readDirectives(script: string, fileName = "script"): Directives | null {
  const rows = script.split(/\r?\n/);
  // `#$HOME/bin/tool` in another scheduler's script is a command that was commented out.
  if (!rows.some((row) => /^#\$\s*-[A-Za-z@]/.test(row))) return null;
  const notes: [line: number, note: string][] = [];
  const at = <Value>(line: number, read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      throw error instanceof SpecError ? error.at(`${fileName}:${line}`) : error;
    }
  };

  const found: Placed[] = [];
  for (const [index, row] of rows.entries()) {
    const line = index + 1;
    notes.push(...remarks(row).map((note): [number, string] => [line, note]));
    if (row.startsWith("#$")) found.push(...at(line, () => readLine(row.slice(2), line, found)));
  }
  const options = inForce(found);
  const context = contextOf(options, script);

  const input: Record<string, unknown> = {};
  const lines: Record<string, number> = {};
  const sge: string[] = [];
  let interpreter: string | undefined;
  for (const option of options) {
    const { line, flag } = option;
    const {
      keys = {},
      native,
      warning,
      interpreter: shell,
    } = at(line, () => readNoted(option, context) ?? readOption(option, context));
    for (const [key, value] of Object.entries(keys)) {
      input[key] = key === "mail" ? { ...(input.mail as object), ...(value as object) } : value;
      lines[key] = line;
    }
    if (native && sge.push(native) === 1) lines.native = line;
    interpreter ??= shell;
    if (warning) notes.push([line, warning]);
    if (!FLAGS.includes(flag)) notes.push([line, unknownFlag(flag)]);
  }
  if (input.array && Number(context.last("-tc")) !== 0 && context.last("-tc"))
    input.array += `%${context.last("-tc")}`;
  try {
    return {
      settings: parseJobSettings({ ...input, ...(sge.length > 0 && { native: { sge } }) }),
      ...(interpreter && { interpreter }),
      lines,
      warnings: notes.sort(([a], [b]) => a - b).map(([line, note]) => `${fileName}:${line}: ${note}`),
    };
  } catch (error) {
    throw error instanceof SpecError ? error.at(`${fileName}:${lines[String(error.path[0])] ?? 1}`) : error;
  }
}

function readLine(text: string, line: number, earlier: readonly Placed[]): Placed[] {
  const [blank] = /<[^<>]+>|\{\{[^{}]*\}\}/.exec(text.replace(/#.*/, "")) ?? [];
  if (blank) throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`);
  const options = parseOptions(
    text,
    earlier.findLast(({ flag }) => /^-(soft|hard)$/.test(flag))?.flag === "-soft",
  );
  return options.flatMap((option): Placed | Placed[] => {
    const source = options.length === 1 ? text : undefined;
    if (option.flag !== "-l" || source?.includes("# hpc: ")) return { ...option, line, source };
    return splitRequests({ ...option, line });
  });
}

function splitRequests(option: Placed): Placed[] {
  const requests = option.values.flatMap((list) => list.split(/[,\s]+/)).filter(Boolean);
  return requests.map((request) => ({ ...option, values: [request], source: undefined }));
}

/** The options that count once repeats, `-clear` and notes that no longer hold are dealt with. */
function inForce(found: readonly Placed[]): Placed[] {
  const all = found.slice(found.findLastIndex(({ flag }) => flag === "-clear") + 1);
  const slots = slotsOf(all);
  const isStale = ({ flag, source, values }: Placed) =>
    flag === "-l" && source && !readNote(source, values, slots);
  const kept = new Map<string, Placed>();
  for (const option of all.flatMap((each) => (isStale(each) ? splitRequests(each) : each))) {
    const { flag, values, isSoft } = option;
    const isRepeatable = REPEATED.includes(flag) || !FLAGS.includes(flag);
    const subject = flag === "-l" ? values[0]?.split("=")[0] : isRepeatable && kept.size;
    const key = `${flag === "-cwd" ? "-wd" : flag} ${isSoft} ${subject}`;
    const earlier = JOINED.includes(flag) && kept.get(key);
    kept.set(key, earlier ? { ...option, values: [`${earlier.values[0]},${values[0]}`] } : option);
  }
  return [...kept.values()];
}

function contextOf(options: readonly Placed[], script: string): Context {
  const hard = options.filter(({ isSoft }) => !isSoft);
  const limit = hard.find(({ flag, values }) => flag === "-l" && values[0]?.startsWith("h_rt="));
  const [program = "bash", argument] = interpreterOf(script);
  return {
    last: (flag) => hard.findLast((option) => option.flag === flag)?.values[0],
    slots: slotsOf(options),
    time: readTime(limit?.values[0]?.slice("h_rt=".length)),
    interpreter: (program.endsWith("/env") && argument) || program,
  };
}

/** The most that the job may get. */
function slotsOf(options: readonly Placed[]): number {
  const range = options.findLast(({ flag }) => flag === "-pe")?.values[1] ?? "1";
  return Number(/\d+$/.exec(range)?.[0] ?? Number.POSITIVE_INFINITY);
}

function readNoted({ flag, values, source = "", isSoft }: Placed, { slots }: Context): Reading | null {
  const keys = !isSoft && readNote(source, values, slots);
  if (!keys) return null;
  const isNamed = flag === "-pe" && values[0] !== (keys.tasks ? DEFAULTS.mpiPe : DEFAULTS.pe);
  return { keys, native: isNamed ? formatOption(flag, ...values) : undefined };
}

function remarks(row: string): string[] {
  if (/^\s+#\$\s+-\w/.test(row))
    return ["qsub ignores this directive, because it is indented. Start the line with #$."];
  if (!row.startsWith("#$")) return [];
  const [text = "", comment] = row.slice(2).split("#");
  const expanded = /(^|\s)-([oei]|wd)\s/.test(text)
    ? /\$(JOB_ID|TASK_ID|JOB_NAME|USER|HOSTNAME|HOME)/g
    : /^$/;
  const [variable] = /\$\{?[A-Za-z_]\w*\}?/.exec(text.replace(expanded, "")) ?? [];
  return [
    variable && `qsub does not expand ${variable} here. Write its value.`,
    comment !== undefined &&
      /\S$/.test(text) &&
      "qsub takes the # as the start of a comment, even inside quotes.",
  ].filter((note) => typeof note === "string");
}

function unknownFlag(flag: string): string {
  const near = suggest(flag, FLAGS);
  return `${flag} is not a standard option of qsub, and is passed on as it is.${near ? ` Did you mean ${near}?` : ""}`;
}
