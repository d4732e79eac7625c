import * as z from "zod";
import { Duration } from "./duration.ts";
import { SpecError } from "./errors.ts";
import { camelCase, snakeCase } from "./key-case.ts";
import { findLookalike } from "./lookalike.ts";
import { Memory } from "./memory.ts";
import { isPlainObject } from "./plain.ts";
import { suggest } from "./suggest.ts";
import { validate } from "./validate.ts";

// Files and flags give every scalar as text, and programs give typed values. Each field takes both.

/** A field that `read` converts. It throws a `SpecError` to refuse a value. */
function field<In, Out>(jsonSchema: object, read: (value: unknown) => Out) {
  return z
    .custom<In>()
    .meta({ ...jsonSchema })
    .transform((value, context): Out => {
      try {
        if (value === undefined) throw new SpecError("is missing. Give it a value.");
        return read(value);
      } catch (error) {
        if (!(error instanceof SpecError)) throw error;
        context.addIssue({ code: "custom", message: explain(error, value), path: [...error.path] });
        return z.NEVER;
      }
    });
}

/** A value that looks right on the screen is refused for what cannot be seen. */
function explain({ problem }: SpecError, value: unknown): string {
  return (typeof value === "string" && !/\p{Cc}/u.test(value) && findLookalike(value)?.problem) || problem;
}

/** Any text, kept byte for byte. */
function text<Out = string>(convert: (text: string) => Out = (same) => same as Out) {
  return field<string | number | boolean, Out>({ type: ["string", "number", "boolean"] }, (value) =>
    convert(readText(value)),
  );
}

/** One line that is not empty. */
function line() {
  return text((value) => {
    if (!value.trim()) throw new SpecError("is empty. Give it a value or leave it out.");
    if (/\p{Cc}/u.test(value)) {
      throw new SpecError(`${JSON.stringify(value)} holds a line break or control character. Remove it.`);
    }
    return value;
  });
}

/** One line that a scheduler must match with a name of its own, where a pasted character can only be a slip. */
export function identifier() {
  return line().superRefine((value, context) => {
    const message = findLookalike(value)?.problem;
    if (message) context.addIssue({ code: "custom", message });
  });
}

function integer(min: number, max = 2 ** 31 - 1) {
  return field<number | `${number}`, number>({ type: "integer", minimum: min, maximum: max }, (value) => {
    const digits = readText(value).trim();
    if (/^[+-]?\d+(\.0)?$/.test(digits) && Number(digits) >= min && Number(digits) <= max)
      return Number(digits);
    throw new SpecError(
      `${JSON.stringify(digits)} does not fit. Write a whole number from ${min} to ${max}.`,
    );
  });
}

function number(min: number) {
  return field<number, number>({ type: "number", minimum: min }, (value) => {
    const digits = readText(value).trim();
    if (/^\d{1,15}(\.\d+)?$/.test(digits) && Number(digits) >= min) return Number(digits);
    throw new SpecError(`${JSON.stringify(digits)} does not fit. Write a number of ${min} or more.`);
  });
}

function boolean() {
  return field<boolean, boolean>({ type: "boolean" }, (value) => {
    const word = readText(value).trim();
    if (/^(true|yes|on|1)$/i.test(word)) return true;
    if (/^(false|no|off|0)$/i.test(word)) return false;
    throw new SpecError(`${JSON.stringify(word)} does not fit. Write true or false.`);
  });
}

/** One of `choices`, in any letter case. */
function choice<const Choice extends string>(choices: readonly Choice[]) {
  return field<Choice, Choice>({ enum: choices }, (value) => {
    const word = readText(value).trim();
    const found = choices.find((known) => known.toLowerCase() === word.toLowerCase());
    if (found) return found;
    const near = suggest(word, choices);
    throw new SpecError(
      `${JSON.stringify(word)} is not one of ${choices.join(", ")}.${near ? ` Did you mean ${near}?` : ""}`,
    );
  });
}

function memory() {
  return field<string | Memory, Memory>({ type: "string" }, (value) => {
    const amount = Memory.parse(value instanceof Memory ? value : readText(value));
    if (amount.bytes === 0) throw new SpecError("is zero. Ask for some memory, or leave it out.");
    return amount;
  });
}

function duration({ zero = false } = {}) {
  return field<string | Duration, Duration>({ type: "string" }, (value) => {
    const length = Duration.parse(value instanceof Duration ? value : readText(value));
    if (!zero && length.milliseconds === 0) throw new SpecError("is zero. Give some time, or leave it out.");
    return length;
  });
}

/** The word `auto`, or what `schema` reads. */
export function orAuto<In, Out>(schema: z.ZodType<Out, In>) {
  return field<In, Out | "auto">({ type: "string" }, (value) =>
    typeof value === "string" && /^\s*auto\s*$/i.test(value) ? "auto" : validate(schema, value),
  );
}

/** A list, or one item standing for a list of one. */
function list<Item extends z.ZodType>(item: Item) {
  return z.preprocess(
    (value: z.input<Item> | readonly z.input<Item>[]) => (Array.isArray(value) ? value : [value]),
    z.array(item).readonly(),
  );
}

/** An object whose keys may be snake_case or camelCase. Null means absent, and unknown keys are refused. */
function object<Shape extends z.ZodRawShape>(shape: Shape, aliases: Readonly<Record<string, string>> = {}) {
  const strict = z.object(shape);
  return z.preprocess(
    (value: z.input<typeof strict>, context) =>
      isPlainObject(value) ? renameKeys(value, shape, aliases, context) : value,
    strict,
  );
}

/** The values that are given, under the names that `known` has for them. */
export function renameKeys(
  value: object,
  known: object,
  aliases: Readonly<Record<string, string>>,
  context: z.RefinementCtx,
) {
  const renamed: Record<string, unknown> = {};
  for (const [written, item] of Object.entries(value)) {
    const camel = camelCase(written);
    const key = (Object.hasOwn(aliases, camel) && aliases[camel]) || camel;
    const refuse = (message: string) => context.addIssue({ code: "custom", path: [written], message });
    if (!Object.hasOwn(known, key)) refuse(unknownKey(written, Object.keys(known)));
    else if (item === null || item === undefined) continue;
    else if (Object.hasOwn(renamed, key)) refuse(`says again what ${snakeCase(key)} says. Keep one of them.`);
    else renamed[key] = item;
  }
  return renamed;
}

/** Builders for the schemas of job files, configs and scheduler options. */
export const fields = { text, line, integer, number, boolean, choice, memory, duration, list, object };

/** What other tools call our keys. */
const FOREIGN_KEYS: Record<string, string> = {
  command: "cmd",
  cores: "cpus",
  cpusPerTask: "cpus",
  environment: "env",
  error: "stderr",
  gres: "gpus",
  jobName: "name",
  ntasks: "tasks",
  output: "stdout",
  project: "account",
  timeout: "time",
  walltime: "time",
  workdir: "cwd",
};

function unknownKey(written: string, known: string[]): string {
  const pasted = findLookalike(written);
  if (pasted) return `is not a known key: ${pasted.problem}`;
  const near = known.find((key) => key === FOREIGN_KEYS[camelCase(written)]) ?? suggest(written, known);
  if (near) return `is not a known key. Did you mean ${/[a-z][A-Z]/.test(written) ? near : snakeCase(near)}?`;
  return `is not a known key. ${known.length ? `The keys are ${known.map(snakeCase).join(", ")}.` : "Remove it."}`;
}

function readText(value: unknown): string {
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (value === null) throw new SpecError('has no value. Give one, or write "" for empty text.');
  if (typeof value !== "string") {
    const kind = Array.isArray(value) ? "a list" : "a map";
    throw new SpecError(`is ${kind}, but one value is expected. If it is text, put it in quotes.`);
  }
  if (value.includes("\0"))
    throw new SpecError("holds a NUL byte, which no program can be given. Remove it.");
  if (/\p{Cs}/u.test(value)) throw new SpecError("holds half of a Unicode character. Retype it.");
  return value;
}
