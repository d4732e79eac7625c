import { type Directives, parseJobSettings, SpecError } from "@hpc/core";
import { readKeys } from "./directive-keys.ts";
import { type DirectiveLine, directiveLines } from "./directive-lines.ts";
import type { Flavour } from "./options.ts";
import { readResources } from "./read-resources.ts";
import { isOptionOf, parseOptions, type QsubOption } from "./words.ts";

type Placed = QsubOption & { line: number };
type Note = [line: number, note: string];

const LATE = "qsub ignores this directive, because it follows the first command. Move it up.";
const COMMENT = "PBS Pro refuses a comment after a directive. Put it on a line of its own.";

export function readDirectives(script: string, fileName = "script"): Directives | null {
  const found = directiveLines(script);
  if (found.length === 0) return null;
  const notes = found.flatMap(({ line, isLate }): Note[] => (isLate ? [[line, LATE]] : []));
  const all = found.flatMap((each) => (each.isLate ? [] : readLine(each, fileName, notes)));
  // The last of a repeated option counts.
  const options = new Map(all.map((each) => [each.name, each]));
  const flavour = dialectOf(all, script);
  for (const { name, text, line } of all) {
    const [variable] = /\$\{?[A-Za-z_]\w*\}?/.exec(text) ?? [];
    if (variable && (flavour === "pro" || (name !== "-o" && name !== "-e")))
      notes.push([line, `qsub does not expand ${variable} in a directive. Write its value.`]);
  }

  const lines: Record<string, number> = {};
  try {
    const value = (name: string) => (options.has(name) ? (options.get(name)?.value ?? "") : undefined);
    const readings = [...readResources(value, flavour), ...readKeys(value, flavour)];
    const input: Record<string, unknown> = {};
    for (const { keys, from } of readings) {
      for (const [key, item] of Object.entries(keys).filter(([, item]) => item !== undefined)) {
        input[key] = key === "env" ? { ...(input.env as object), ...(item as object) } : item;
        lines[key] = from.map((name) => options.get(name)?.line).find(Boolean) ?? 1;
      }
    }
    const used = new Set(readings.flatMap(({ from }) => from));
    const rest = all.filter(
      (each) => !used.has(each.name) && (options.get(each.name) === each || isAdditive(each, flavour)),
    );
    if (rest[0]) {
      input.native = { pbs: rest.map(({ text }) => text) };
      lines.native = rest[0].line;
    }
    const warnings = notes.sort(([a], [b]) => a - b).map(([line, note]) => `${fileName}:${line}: ${note}`);
    return { settings: parseJobSettings(input), lines, warnings };
  } catch (error) {
    if (!(error instanceof SpecError)) throw error;
    const key = String(error.path[0]);
    const line = options.get(key)?.line;
    const place = `${fileName}:${line ?? lines[key] ?? 1}`;
    throw line ? new SpecError(error.problem, { place }) : error.at(place);
  }
}

function readLine({ text, line }: DirectiveLine, fileName: string, notes: Note[]): Placed[] {
  try {
    const [blank] = /<[^<>]+>|\{\{[^{}]*\}\}/.exec(text.replace(/"[^"]*"|'[^']*'|\s#.*/g, "")) ?? [];
    if (blank) throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`);
    const { options, hasComment } = parseOptions(text);
    if (hasComment) notes.push([line, COMMENT]);
    return options.map((each) => ({ ...each, line }));
  } catch (error) {
    throw error instanceof SpecError ? error.at(`${fileName}:${line}`) : error;
  }
}

/** A script that both families would take reads much the same in either, and counts as PBS Pro's. */
function dialectOf(options: readonly QsubOption[], script: string): Flavour {
  const has = (pattern: RegExp) => options.some(({ name }) => pattern.test(name));
  if (has(/^(-l (select|place)|-J|-R|-W max_run_subjobs)$/)) return "pro";
  const isTorque =
    options.some((each) => !isOptionOf("pro", each)) ||
    has(/^(-l (nodes|procs|pmem|feature|qos|advres|mpp\w+)|-W x)$/) ||
    options.some(({ name, value }) => /^-[oe]$/.test(name) && value?.includes("PBS_JOB")) ||
    /\bPBS_(ARRAYID|NP|NUM_PPN)\b/.test(script);
  return isTorque ? "torque" : "pro";
}

/** Torque's `-L` may be given once for each kind of task, and it joins the values of these others. */
function isAdditive({ name }: QsubOption, flavour: Flavour): boolean {
  return /^-(L|W x)$/.test(name) || (flavour === "torque" && /^-W stage(in|out)$/.test(name));
}
