import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import type { CommandOptions, CommandResult } from "@hpc/core";

export const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_OUTPUT_BYTES = 500 * 2 ** 20;
/** How long a command that was told to stop may take before it is killed and left behind. */
const GRACE_MS = 1000;
/** A timer that is set for longer fires at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1 - 2 * GRACE_MS;

/** Runs a command on this machine. */
export async function exec(
  command: string,
  args: readonly string[],
  options: CommandOptions = {},
): Promise<CommandResult> {
  const env = environment(options);
  const file = findCommand(command, process.env.PATH) ?? findCommand(command, env.PATH);
  if (!file) return notFound(command);
  if ([...args, options.cwd].some((word) => word?.includes("\0")))
    return { outcome: "not-started", message: `${command} could not be started: it was given a NUL byte.` };

  // Loaded late: commands that call no scheduler start faster without it.
  const { execa } = await import("execa");
  const timeout = Math.min(options.timeout?.milliseconds ?? DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
  const child = execa(file, args, {
    cwd: options.cwd,
    env,
    extendEnv: false,
    ...(options.input === undefined ? { stdin: "ignore" } : { input: options.input }),
    timeout,
    forceKillAfterDelay: GRACE_MS,
    maxBuffer: MAX_OUTPUT_BYTES,
    reject: false,
    stripFinalNewline: false,
  });
  // A site's wrapper script can leave a child that holds the pipes open after the wrapper is killed.
  const abandon = setTimeout(
    () => [child.stdout, child.stderr].map((pipe) => pipe?.destroy()),
    timeout + 2 * GRACE_MS,
  );
  const result = await child.finally(() => clearTimeout(abandon));

  const { stdout = "", stderr = "" } = result;
  const unknown = (what: string): CommandResult => ({
    outcome: "unknown",
    message: `${command} ${what}`,
    stdout,
    stderr,
  });
  if (child.pid === undefined) {
    return { outcome: "not-started", message: `${command} could not be started: ${result.originalMessage}` };
  }
  if (result.timedOut) return unknown(`gave no answer in ${timeout / 1000} s.`);
  if (result.isMaxBuffer) return unknown("printed more than can be read.");
  if (result.exitCode === undefined) return unknown(`was killed by ${result.signal}.`);
  return { outcome: "exited", exitCode: result.exitCode, stdout, stderr };
}

export function notFound(command: string, where = ""): { outcome: "not-started"; message: string } {
  return {
    outcome: "not-started",
    message: `${command} was not found${where}. Check that it is installed and on PATH.`,
  };
}

export function findCommand(command: string, path = ""): string | null {
  const folders = command.includes("/") ? ["."] : path.split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, command)).find(isExecutable) ?? null;
}

function isExecutable(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function isUnset(name: string, patterns: readonly string[] = []): boolean {
  return patterns.some((pattern) =>
    pattern.endsWith("*") ? name.startsWith(pattern.slice(0, -1)) : name === pattern,
  );
}

export function environment({ baseEnv, unset, env }: CommandOptions): NodeJS.ProcessEnv {
  const kept = Object.entries(baseEnv ?? process.env).filter(([name]) => !isUnset(name, unset));
  return { ...Object.fromEntries(kept), ...env };
}
