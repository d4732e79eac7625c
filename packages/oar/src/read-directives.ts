import { type Directives, type JobInput, parseJobSettings, SpecError } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import { readMail, SIGNAL_NUMBERS } from "./alerts.ts";
import { type Directive, findLast, type OptionName, scanDirectives } from "./directives.ts";
import { fromOarPattern } from "./log-path.ts";
import { readNotes } from "./notes.ts";
import { readHierarchy, splitWalltime } from "./resources.ts";

/** What a directive amounts to: portable keys, text for `native`, or both. */
interface Reading {
  keys?: JobInput;
  native?: string;
}

type Reader = (value: string, all: readonly Directive[], script: string) => JobInput | null;

/** A reader gives null for a value that no key can hold. */
const READERS: Partial<Record<OptionName, Reader>> = {
  name: (name) => ({ name }),
  queue: (partition) => ({ partition }),
  project: (account) => ({ account }),
  property: (constraint) => ({ constraint }),
  directory: (cwd) => ({ cwd }),
  stdout: (path) => ({ stdout: fromOarPattern(path) }),
  stderr: (path) => ({ stderr: fromOarPattern(path) }),
  notify: readMail,
  anterior: (_, all) => ({
    dependency: all.flatMap(({ name, value }) => (name === "anterior" ? value : [])).join(","),
  }),
  checkpoint: (_, all) => readSignal(all),
  signal: (_, all) => readSignal(all),
  array: (size, all, script) =>
    findLast(all, "array-param-file") ? null : { array: readRange(size, script) },
};

export function readDirectives(script: string, fileName = "script"): Directives | null {
  if (!/^[ \t]*#OAR[ \t]/m.test(script)) return null;
  const lines: Record<string, number> = {};
  try {
    const all = scanDirectives(script);
    const input: Record<string, unknown> = {};
    const oar: string[] = [];
    for (const directive of all) {
      const { keys = {}, native } = read(directive, all, script);
      for (const key of Object.keys(keys)) lines[key] ??= directive.line;
      Object.assign(input, keys);
      if (!native) continue;
      lines.native ??= directive.line;
      oar.push(native);
    }
    const notes = [...ignoredLines(script), ...all.flatMap(remark)].sort(([a], [b]) => a - b);
    return {
      settings: parseJobSettings({ ...input, ...(oar.length > 0 && { native: { oar } }) }),
      lines,
      warnings: notes.map(([line, note]) => `${fileName}:${line}: ${note}`),
    };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const [key = ""] = error.path;
    if (typeof key === "string") throw error.at(`${fileName}:${lines[key] ?? 1}`);
    throw new SpecError(error.problem, { place: `${fileName}:${key}` });
  }
}

function read(directive: Directive, all: readonly Directive[], script: string): Reading {
  const { name, value, text, line } = directive;
  const [, blank] = /^\S*?(<[\w -]+>|\{\{[^{}]*\}\})\S*$/.exec(name === "property" ? "" : value) ?? [];
  if (blank) {
    throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`, {
      path: [line],
    });
  }
  if (name === "resource") return readResources(directive, all);
  const keys = READERS[name]?.(value, all, script);
  return keys ? { keys } : { native: text };
}

function readResources({ value, text, line }: Directive, all: readonly Directive[]): Reading {
  const { hierarchy, time } = splitWalltime(value);
  const levels = hierarchy.replace(/\{.+?\}/g, "").split(/[/+,]/);
  const wrong = levels.find(
    (level) => !/^\s*((?!walltime)\w+\s*=\s*(\d+|ALL|BEST|BESTHALF)\s*)?$/.test(level),
  );
  if (wrong) {
    throw new SpecError(
      `oarsub cannot read ${JSON.stringify(wrong)} in -l. Write it like /nodes=2/core=4,walltime=1:30:00.`,
      { path: [line] },
    );
  }
  // Several requests are alternatives, each with a walltime of its own.
  if (all.filter(({ name }) => name === "resource").length > 1) return { native: text };
  const keys = readHierarchy(hierarchy);
  return { keys: { ...keys, ...(time && { time }) }, ...(!keys && { native: `-l ${hierarchy}` }) };
}

function readSignal(all: readonly Directive[]): JobInput | null {
  const lead = Number(findLast(all, "checkpoint")?.value ?? 0);
  const number = Number(findLast(all, "signal")?.value ?? SIGNAL_NUMBERS.USR2);
  const name = Object.keys(SIGNAL_NUMBERS).find((each) => SIGNAL_NUMBERS[each] === number);
  return lead && name ? { signal: `${name}@${lead}` } : null;
}

function readRange(size: string, script: string): string {
  const [noted] = readNotes(script, "tasks");
  return noted && parseArray(noted).ids.length === Number(size) ? noted : `1-${Number(size)}`;
}

function ignoredLines(script: string): [number, string][] {
  return script.split("\n").flatMap((text, at): [number, string][] => {
    if (!/^[ \t]*#OAR[ \t]/.test(text)) return [];
    if (at === 0 || !script.startsWith("#"))
      return [[at + 1, "oarsub ignores this directive. Start the script with a line such as #!/bin/bash."]];
    if (text.startsWith("#")) return [];
    return [[at + 1, "oarsub ignores this directive, because it is indented. Start the line with #OAR."]];
  });
}

function remark({ value, line }: Directive): [number, string][] {
  const [kept] = /^=|^".*"$|\s#.*|\$\{?[A-Za-z_]\w*\}?/.exec(value) ?? [];
  return kept
    ? [[line, `oarsub takes the rest of the line as it stands, with ${kept.trim()} in the value.`]]
    : [];
}
