import { type Directives, type JobInput, parseJobSettings, SpecError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { READERS, readGpus } from "./directive-keys.ts";
import { type DirectiveLine, directiveLines } from "./directive-lines.ts";
import { OPTION_NAMES, parseOptions, type SbatchOption, splitAtHetjob, type Word } from "./sbatch-options.ts";
import { formatOption, splitWords } from "./words.ts";

/** What some options amount to: portable keys, text for `native`, or both. */
interface Reading {
  at: number;
  keys?: JobInput | null;
  native?: string;
}

const IGNORED = {
  late: "sbatch ignores this directive, because it follows the first command. Move it up.",
  indented: "sbatch ignores this directive, because it is indented. Start the line with #SBATCH.",
};

const MAIL_EVENTS = ["BEGIN", "END", "FAIL", "REQUEUE", "ALL"] as const;
const MEMORY_OPTIONS = ["mem", "mem-per-cpu", "mem-per-gpu"];
const GPU_OPTIONS = ["gres", "gpus", "gpus-per-node"];

export function readDirectives(script: string, fileName = "script"): Directives | null {
  const found = directiveLines(script);
  if (found.length === 0) return null;
  const notes: [line: number, note: string][] = found.flatMap(({ line, ignored }) =>
    ignored ? [[line, IGNORED[ignored]]] : [],
  );
  const lines: Record<string, number> = {};
  try {
    const words = found.filter(({ ignored }) => !ignored).flatMap((line) => readWords(line, notes));
    const [first, components] = splitAtHetjob(parseOptions(words));
    const readings = [...readOptions(first), ...components.map(passThrough)];
    for (const option of [...first, ...components]) notes.push(...remark(option));
    if (!first.some(({ name }) => name === "ignore-pbs")) notes.push(...remarkOnForeign(script));

    const input: Record<string, unknown> = {};
    for (const { at, keys, native } of readings) {
      for (const key of Object.keys(keys ?? {})) lines[key] = at;
      if (native) lines.native ??= at;
      Object.assign(input, keys);
    }
    const slurm = readings.flatMap(({ native }) => native ?? []);
    return {
      settings: parseJobSettings({ ...input, ...(slurm.length > 0 && { native: { slurm } }) }),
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

function readWords({ text, line }: DirectiveLine, notes: [number, string][]): Word[] {
  const { words, unquoted, isCutShort } = onLine(line, text.trim(), () => splitWords(text));
  const [blank] = /<[^<>]+>|\{\{[^{}]*\}\}/.exec(unquoted) ?? [];
  if (blank) {
    throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`, {
      path: [line],
    });
  }
  const [variable] = /\$\{?[A-Za-z_]\w*\}?/.exec(unquoted) ?? [];
  if (variable) notes.push([line, `sbatch does not expand ${variable} in a directive. Write its value.`]);
  if (isCutShort)
    notes.push([line, "sbatch takes the # as the start of a comment. Put the value in quotes to keep it."]);
  return words.map((word) => ({ text: word, at: line }));
}

function readOptions(all: readonly SbatchOption[]): Reading[] {
  // The last of a repeated option counts, except that mail types add up.
  const last = new Map(all.map((option) => [option.name, option]));
  const options = all.filter((option) => !option.isKnown || last.get(option.name) === option);
  const [memory, rival] = options.filter(({ name }) => MEMORY_OPTIONS.includes(name));
  if (memory && rival) {
    throw new SpecError(`sbatch refuses ${rival.text} together with ${memory.text}. Keep one of them.`, {
      path: [rival.at],
    });
  }
  const gpuRequests = options.filter(
    ({ name, value }) => GPU_OPTIONS.includes(name) && (name !== "gres" || value?.includes("gpu")),
  );
  const readings = options.flatMap((option): Reading | Reading[] => {
    const { name, value, at } = option;
    if (name === "mail-type" || name === "mail-user") return [];
    if (gpuRequests.length > 1 && gpuRequests.includes(option)) return passThrough(option);
    if (name === "gres") return readGres(option);
    const keys = onLine(at, `--${name}`, () => READERS.get(name)?.(value));
    return keys ? { at, keys } : passThrough(option);
  });
  return [...readings, ...readMail(all)].sort((a, b) => a.at - b.at);
}

function readGres(option: SbatchOption): Reading {
  const items = option.value?.split(",") ?? [];
  const isGpu = (item: string) => /^(gres[:/])?gpu(:|$)/.test(item);
  const [gpu, second] = items.filter(isGpu);
  const keys = gpu && !second && readGpus(gpu);
  if (!keys) return passThrough(option);
  const others = items.filter((item) => !isGpu(item)).join(",");
  return { at: option.at, keys, native: (others && formatOption("gres", others)) || undefined };
}

function readMail(options: readonly SbatchOption[]): Reading[] {
  const types = options.filter(({ name }) => name === "mail-type");
  const address = options.findLast(({ name }) => name === "mail-user");
  const at = (types[0] ?? address)?.at;
  if (at === undefined) return [];
  const user = address?.value || undefined;
  const asked = new Set(types.flatMap(({ value = "" }) => value.toUpperCase().split(",")));
  asked.delete("NONE");
  const on = [...asked].flatMap((word) => MAIL_EVENTS.filter((event) => event === word));
  // An address alone makes Slurm send nothing.
  if (on.length === asked.size) return [{ at, keys: { mail: { user, on: on.length ? on : ["NONE"] } } }];
  return [
    { at, keys: user ? { mail: { user } } : null, native: formatOption("mail-type", [...asked].join(",")) },
  ];
}

function passThrough({ at, text }: SbatchOption): Reading {
  return { at, native: text };
}

function remark({ name, value, at, text, isKnown }: SbatchOption): [number, string][] {
  if (!isKnown) {
    const near = suggest(name, OPTION_NAMES);
    const hint = near ? ` Did you mean --${near}?` : "";
    return [[at, `--${name} is not a standard option of sbatch, and is passed on as it is.${hint}`]];
  }
  if ((name === "output" || name === "error") && value && !READERS.get(name)?.(value)) {
    return [[at, `${text} is kept under native, since only %j, %A, %a, %x, %u, %N and %% are portable.`]];
  }
  return [];
}

/** sbatch translates these, even below the first command, and lets them outrank `#SBATCH`. */
function remarkOnForeign(script: string): [number, string][] {
  const match = /^#(PBS|BSUB)/m.exec(script);
  if (!match) return [];
  const note = `sbatch would also obey ${match[0]} lines, which are left out here. Say with #SBATCH what Slurm needs, and add #SBATCH --ignore-pbs.`;
  return [[script.slice(0, match.index).split("\n").length, note]];
}

/** Gives a `SpecError` the line's number as its path, as `parseOptions` does. */
function onLine<Value>(line: number, subject: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(`${subject} ${error.problem}`, { path: [line] }) : error;
  }
}
