import {
  type Condition,
  type Directives,
  Duration,
  type JobSpec,
  type NativeDependency,
  parseJobSettings,
  SpecError,
} from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import { TOKEN } from "./spool/layout.ts";

/** Directives that stand for a job key, in the order that they are written. */
export const KEY_FLAGS = {
  name: "name",
  cpus: "cpus",
  tasks: "tasks",
  exclusive: "exclusive",
  mem: "mem",
  "mem-per-cpu": "memPerCpu",
  time: "time",
  signal: "signal",
  array: "array",
  "max-parallel": "maxParallel",
  "inherit-env": "inheritEnv",
  stdout: "stdout",
  stderr: "stderr",
} as const satisfies Record<string, keyof JobSpec>;

/** What the directives without a job key ask for. */
export interface Controls {
  token?: string;
  chdir?: string;
  log?: string;
  held?: boolean;
  delay?: Duration;
  dependencies: NativeDependency[];
}

const CONTROL_FLAGS: Record<string, (value: string, earlier: Controls) => Partial<Controls>> = {
  token: (token) => ({ token: readToken(token) }),
  chdir: (chdir) => ({ chdir }),
  log: (log) => ({ log }),
  hold: (value) => ({ held: parseJobSettings({ exclusive: value }).exclusive }),
  delay: (value) => ({ delay: Duration.parse(value) }),
  after: (value, { dependencies }) => ({ dependencies: [...dependencies, readDependency(value)] }),
};

const SWITCHES = ["exclusive", "inherit-env", "hold"];
const DIRECTIVE = /^#LOCAL(?:\s+(.*))?$/s;

/** One option, on one line. A value that is not a plain word is written as a JSON string. */
export function formatOption(flag: string, value: unknown): string {
  if (value === true) return `--${flag}`;
  const text = String(value);
  return `--${flag}=${/^[\w@%+=:,./-]+$/.test(text) ? text : JSON.stringify(text)}`;
}

export function readDirectives(script: string, fileName?: string): Directives | null {
  const { settings, lines, warnings, native } = readScript(script, fileName);
  if (!Object.keys(lines).length && !warnings.length) return null;
  return { settings: native.length ? { ...settings, native: { local: native } } : settings, lines, warnings };
}

/** Reads the directives above a script's first command. Throws a `SpecError` that names the line. */
export function readScript(script: string, fileName = "script") {
  const given: Record<string, string> = {};
  const lines: Record<string, number> = {};
  const warnings: string[] = [];
  const native: string[] = [];
  let settings: JobSpec = {};
  let controls: Controls = { dependencies: [] };
  let inHeader = true;
  for (const [index, text] of script.split("\n").entries()) {
    const line = text.trim();
    const place = `${fileName}:${index + 1}`;
    inHeader &&= line === "" || line.startsWith("#");
    const option = DIRECTIVE.exec(line)?.[1];
    if (!option) continue;
    if (!inHeader) {
      warnings.push(`${place}: this directive follows a command, so it is ignored. Move it to the top.`);
      continue;
    }
    try {
      const [flag, value] = splitOption(option);
      const key = KEY_FLAGS[flag as keyof typeof KEY_FLAGS];
      if (key) {
        given[key] = value;
        const { mem, time, ...rest } = parseJobSettings(given);
        if (mem === "auto" || time === "auto")
          throw new SpecError("cannot be auto in a script. Give an amount, or put auto in a job file.");
        settings = { ...rest, ...(mem && { mem }), ...(time && { time }) };
      } else {
        controls = { ...controls, ...CONTROL_FLAGS[flag]?.(value, controls) };
        native.push(option);
      }
      lines[key ?? "native"] = index + 1;
    } catch (error) {
      throw error instanceof SpecError ? error.at(`${place}: ${option.split(/[=\s]/, 1)[0]}`) : error;
    }
  }
  return { settings, controls, native, lines, warnings };
}

function splitOption(option: string): [flag: string, value: string] {
  const [, flag = "", value] = /^--([\w-]+)(?:(?:=|\s+)(.*))?$/s.exec(option) ?? [];
  const known = [...Object.keys(KEY_FLAGS), ...Object.keys(CONTROL_FLAGS)];
  if (!known.includes(flag)) {
    const near = flag && suggest(flag, known);
    const remedy = near ? `Did you mean --${near}?` : `The options are --${known.join(", --")}.`;
    throw new SpecError(`is not an option of the local scheduler. ${remedy}`);
  }
  if (value) return [flag, unquote(value)];
  if (SWITCHES.includes(flag)) return [flag, "true"];
  throw new SpecError(`has no value. Write --${flag}=VALUE.`);
}

function unquote(value: string): string {
  const [, word] = /^("(?:[^"\\]|\\.)*"|[^\s"]+)(?:\s+#.*)?$/s.exec(value) ?? [];
  try {
    if (word) return word.startsWith('"') ? JSON.parse(word) : word;
  } catch {
    // A bad escape gets the same advice as a missing quote.
  }
  throw new SpecError(
    `${JSON.stringify(value)} is not one value. Give one option to a line, and write text with spaces as a JSON string.`,
  );
}

function readToken(value: string): string {
  if (TOKEN.test(value)) return value;
  throw new SpecError(`${JSON.stringify(value)} is not a token. Use lower-case letters, digits and hyphens.`);
}

function readDependency(value: string): NativeDependency {
  const [, condition, schedulerJobId, task] =
    /^(success|failure|started|any):(\d+)(?:_(\d+))?$/.exec(value) ?? [];
  if (!schedulerJobId) {
    throw new SpecError(
      `${JSON.stringify(value)} is not a dependency. Write it like success:12 or any:12_3, with success, failure, started or any.`,
    );
  }
  return { condition: condition as Condition, schedulerJobId, ...(task && { taskIndex: Number(task) }) };
}
