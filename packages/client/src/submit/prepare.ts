import { posix } from "node:path";
import {
  type JobInput,
  type JobSettings,
  type JobSpec,
  mergeJobSettings,
  parseJobSettings,
  parseJobSpec,
  type Scheduler,
  SpecError,
} from "@hpc/core";
import { isInlineScript, suggest } from "@hpc/core/internal";
import { jobName } from "@hpc/core/script";
import { checkPolicies } from "@hpc/policy";
import { idiomWarnings } from "../convert-idioms.ts";
import { resolveDataNeeds } from "../datasets/needs.ts";
import type { Engine } from "../engine/engine.ts";
import type { StoredSpec } from "../folder/record.ts";
import { pasteWarnings, readTypedDirectives } from "../pasted.ts";
import type { Destination } from "../settings.ts";
import { type History, resolveAuto } from "../sizing/auto.ts";
import { ceilingOf } from "../sizing/ceiling.ts";
import { withInterpreter } from "./interpreter.ts";

/** The most that Linux lets one argument or variable hold. */
const MAX_WORD_BYTES = 128 * 1024 - 1;
const MAX_SCRIPT_BYTES = 4 * 2 ** 20;

/** A job with its script read and its defaults applied. */
export interface Prepared {
  spec: JobSpec;
  name: string;
  scriptPath?: string;
  warnings: string[];
  notes: string[];
  /** The keys that were `auto`. */
  asked: StoredSpec;
  /** Points an error about a key that a directive set at that line of the script. */
  locate(error: unknown): unknown;
}

/**
 * Lays a job over its script's directives, and those over the defaults. `cwd` is left as it was given. Without a
 * history the result is pure: `auto` gives the starting values, and datasets are not looked for.
 */
export async function prepare(
  engine: Engine,
  destination: Destination,
  input: JobInput,
  history?: History,
): Promise<Prepared> {
  const given = parseJobSettings(input);
  const scheduler = await engine.registry.scheduler(destination.target.scheduler);
  const scriptPath =
    given.script !== undefined && !isInlineScript(given.script) ? posix.resolve(given.script) : undefined;
  const script = scriptPath
    ? await readScript(engine, scriptPath, given.script as string)
    : given.script?.replaceAll("\r\n", "\n");
  const fileName = scriptPath ? shortPath(scriptPath) : "script";
  const directives = script === undefined ? null : await readDirectives(engine, scheduler, script, fileName);

  const locate = (error: unknown) => {
    const key = error instanceof SpecError && !error.place ? (error.path[0] as keyof JobSettings) : undefined;
    const line = key && given[key] === undefined ? directives?.lines[key] : undefined;
    return line ? (error as SpecError).at(`${fileName}:${line}`) : error;
  };
  try {
    const layers = [
      destination.defaults,
      directives?.settings ?? {},
      given,
      script === undefined ? {} : { script: withInterpreter(script, directives) },
    ];
    const isPlain = !directives && script === given.script && !Object.keys(destination.defaults).length;
    const merged = isPlain
      ? given
      : withNativeJoined(mergeJobSettings(...layers), directives?.settings, given);
    const { job, notes, asked } = await resolveAuto(
      merged,
      history ?? (async () => []),
      () => ceilingOf(engine, destination, merged, history !== undefined),
      destination.preset !== null,
    );
    const spec = parseJobSpec(await resolveDataNeeds(engine, destination, job, history !== undefined));
    checkPolicies(spec, { callbacks: engine.registry.callbacks });
    checkLengths(spec);
    const warnings = [
      ...(directives?.warnings ?? []),
      ...mistypedSchedulers(engine, spec),
      ...pasteWarnings(spec, fileName),
    ];
    return {
      spec,
      name: jobName(scriptPath ? { ...spec, script: scriptPath } : spec),
      scriptPath,
      warnings,
      notes,
      asked,
      locate,
    };
  } catch (error) {
    throw locate(error);
  }
}

async function readScript(engine: Engine, path: string, written: string): Promise<string> {
  const refuse = (problem: string) => new SpecError(problem, { path: ["script"] });
  const bytes = await engine
    .hostOf(null)
    .read(path, { length: MAX_SCRIPT_BYTES + 1 })
    .catch((error: Error) => Promise.reject(refuse(error.message)));
  if (!bytes)
    throw refuse(
      `there is no file ${JSON.stringify(written)}. Check the path; for one line of shell, use the key shell.`,
    );
  if (bytes.length > MAX_SCRIPT_BYTES)
    throw refuse(`${path} is over 4M, which is no script. To run a program, use the key cmd.`);
  const { decodeText } = await import("@hpc/core/internal/document");
  const text = decodeText(bytes, shortPath(path));
  // Its line break is what marks it as text, and not as a path.
  return text.includes("\n") ? text : `${text}\n`;
}

/** A script that was written for another scheduler keeps its requests, as far as they have portable keys. */
async function readDirectives({ registry }: Engine, scheduler: Scheduler, script: string, fileName: string) {
  const own = readTypedDirectives(scheduler, script, fileName);
  if (own || !/^[ \t]*#[^\S\n]*([A-Z$]|flux:)/m.test(script)) return own ?? null;
  for (const name of registry.schedulerNames.filter((each) => each !== scheduler.name)) {
    const other = await registry.scheduler(name);
    const found = readTypedDirectives(other, script, fileName);
    if (!found) continue;
    const left = found.settings.native?.[name] ?? [];
    const warning = `${fileName}: these are for ${name}, and do nothing on ${scheduler.name}: ${left.join(" ")}`;
    const kept = script.split("\n").map((text, at) => ({ number: at + 1, text }));
    const idioms = idiomWarnings({ scheduler: other, kept, fileName }, scheduler);
    return { ...found, warnings: [...found.warnings, ...(left.length ? [warning] : []), ...idioms] };
  }
  return null;
}

/** A script's unportable directives are not dropped because a flag adds one more. */
function withNativeJoined(
  merged: JobSettings,
  directives: JobSettings | undefined,
  given: JobSettings,
): JobSettings {
  const joined = Object.entries(directives?.native ?? {}).map(([name, list]) => [
    name,
    [...list, ...(given.native?.[name] ?? [])],
  ]);
  return joined.length ? { ...merged, native: { ...merged.native, ...Object.fromEntries(joined) } } : merged;
}

function checkLengths({ cmd = [], args = [], env = {} }: JobSpec): void {
  const check = (text: string, ...path: (string | number)[]) => {
    if (text.length * 3 <= MAX_WORD_BYTES || Buffer.byteLength(text) <= MAX_WORD_BYTES) return;
    throw new SpecError("is over 128K, more than a program can be given. Put it in a file.", { path });
  };
  for (const [at, word] of cmd.entries()) check(word, "cmd", at);
  for (const [at, word] of args.entries()) check(word, "args", at);
  for (const [name, value] of Object.entries(env)) check(`${name}=${value}`, "env", name);
}

function mistypedSchedulers({ registry }: Engine, spec: JobSpec): string[] {
  return Object.keys(spec.native ?? {}).flatMap((name) => {
    const isKnown = registry.schedulerNames.includes(name);
    const near = isKnown || name.length < 4 ? null : suggest(name, registry.schedulerNames);
    return near
      ? [`native: there is no scheduler named ${name}, so its options do nothing. Did you mean ${near}?`]
      : [];
  });
}

function shortPath(path: string): string {
  const relative = posix.relative(".", path);
  return relative.startsWith("..") ? path : relative;
}
