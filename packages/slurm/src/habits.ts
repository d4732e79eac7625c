import { fields, type JobSpec, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import * as z from "zod";
import { KEYS, parseEntries } from "./native.ts";
import { HETJOB, parseOptions, type SbatchOption } from "./sbatch-options.ts";
import { splitWords } from "./words.ts";

/** What a site wants of every script. Options are written with their dashes. */
export interface Habits {
  /** How to ask for GPUs. Default `gres`. */
  readonly gpuFlag?: "gres" | "gpus-per-node";
  /** Directives to add, unless the script already says as much. */
  readonly always?: readonly string[];
  /** Options to leave out. */
  readonly drop?: readonly string[];
  /** Options to write under another name, with the same value. */
  readonly replace?: Readonly<Record<string, string>>;
}

/** Without control of these, a job could not be submitted, followed, or made to wait. */
const NEEDED =
  `array begin chdir clusters dependency error help hold kill-on-invalid-dep open-mode output parsable
  quiet test-only usage version wait wrap ${HETJOB}`.split(/\s+/);

/** Options that answer one question, so that sbatch would refuse a second or let it override the first. */
const RIVALS = [
  ["mem", "mem-per-cpu", "mem-per-gpu"],
  ["cpus-per-task", "cpus-per-gpu"],
  ["ntasks", "ntasks-per-node", "ntasks-per-gpu"],
  ["exclusive", "oversubscribe"],
  ["requeue", "no-requeue"],
];

/** The keys behind an option, where `KEYS` does not have them. */
const MORE_KEYS: typeof KEYS = { gres: ["gpus"], "mail-type": ["mail"], "mail-user": ["mail"] };

export function habitFields() {
  return {
    gpuFlag: fields.choice(["gres", "gpus-per-node"]).optional(),
    always: fields.list(fields.text(readDirective)).optional(),
    drop: fields.list(fields.text(readName)).optional(),
    replace: z.record(fields.text(readName), fields.text(readName)).optional(),
  };
}

/** Fits the directives of a job, or of its first component, to the site. */
export function applyHabits(
  directives: readonly string[],
  spec: JobSpec,
  { always = [], drop = [], replace = {} }: Habits = {},
): { directives: readonly string[]; warnings: string[] } {
  if (always.length + drop.length + Object.keys(replace).length === 0) return { directives, warnings: [] };
  const options = parseEntries(directives);
  const dropped = options.filter(({ name }) => drop.includes(`--${name}`));
  const kept = options
    .filter((option) => !dropped.includes(option))
    .map((option) => rename(option, replace[`--${option.name}`]));
  const added = parseEntries(always).filter(({ name }) => !kept.some((option) => settles(option, name)));
  return {
    directives: [...kept, ...added].map(({ text }) => text),
    warnings: [...new Set(dropped.flatMap(({ name }) => warnOfDrop(name, spec)))],
  };
}

function rename(option: SbatchOption, to: string | undefined): SbatchOption {
  return to ? { ...option, name: to.slice(2), text: option.text.replace(`--${option.name}`, to) } : option;
}

function settles({ name, value }: SbatchOption, other: string): boolean {
  // With fewer tasks than nodes, sbatch would shrink the job.
  if (other === "ntasks" && name === "nodes" && value !== "1") return true;
  return name === other || RIVALS.some((rivals) => rivals.includes(name) && rivals.includes(other));
}

/** A directive of hpc's own, such as the comment, was nobody's request. */
function warnOfDrop(name: string, spec: JobSpec): string[] {
  const keys = Object.entries({ ...KEYS, ...MORE_KEYS }).find(([option]) => option === name)?.[1] ?? [];
  const isNative = parseEntries(spec.native?.slurm ?? []).some((option) => option.name === name);
  return [
    ...keys.filter((key) => spec[key] !== undefined).map(snakeCase),
    ...(isNative ? ["native"] : []),
  ].map((key) => `${key}: this site takes no --${name}, so it is left out.`);
}

function readName(text: string): string {
  if (!/^--[a-z][\w-]*$/i.test(text)) {
    throw new SpecError(`${JSON.stringify(text)} is not the long name of an option. Write it like --mem.`);
  }
  refuseNeeded(text.slice(2));
  return text;
}

function readDirective(text: string): string {
  const { words, isCutShort } = splitWords(text);
  if (/\p{Cc}/u.test(text) || isCutShort || words.length === 0) {
    throw new SpecError(`${JSON.stringify(text)} is not one directive. Write it like --ntasks=1.`);
  }
  try {
    for (const { name } of parseOptions(words.map((word) => ({ text: word, at: 0 })))) refuseNeeded(name);
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.problem) : error;
  }
  return text;
}

function refuseNeeded(name: string): void {
  if (NEEDED.includes(name)) throw new SpecError(`--${name} is for hpc or the job to set. Remove it.`);
}
