import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import type { CommandOptions, CommandResult, Environment } from "@hpc/core";

export const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_OUTPUT_BYTES = 500 * 2 ** 20;
/** How long a command that was told to stop may take before it is killed and left behind. */
const GRACE_MS = 1000;
/** A timer that is set for longer fires at once. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** The commands under way. They are ended with this process, as nothing would then hold them to their time. */
const running = new Set<ChildProcess>();

/** Runs a command on this machine. execa would triple the cost of each call, and takes 150 ms to load. */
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

  const timeout = Math.min(options.timeout?.milliseconds ?? DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
  const notStarted = (error: Error): CommandResult => ({
    outcome: "not-started",
    message: `${command} could not be started: ${whyNotStarted(error, options.cwd)}`,
  });
  let child: ChildProcess;
  try {
    child = spawn(file, args, {
      cwd: options.cwd,
      env,
      stdio: [options.input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
    });
  } catch (error) {
    return notStarted(error as Error);
  }
  if (child.pid === undefined) return notStarted((await once(child, "error"))[0]);
  // The command need not read all of its input.
  child.stdin?.on("error", () => {}).end(options.input);

  if (running.add(child).size === 1) process.on("exit", killRunning);
  const { stopped, stdout, stderr } = await collect(child, timeout);
  running.delete(child);
  if (!running.size) process.off("exit", killRunning);
  if (!stopped && child.exitCode !== null)
    return { outcome: "exited", exitCode: child.exitCode, stdout, stderr };
  const message = `${command} ${stopped ?? `was killed by ${child.signalCode}.`}`;
  return { outcome: "unknown", message, stdout, stderr };
}

function killRunning(): void {
  for (const child of running) child.kill();
}

/** Reads a process's output to its end. `stopped` says why we did not let it get there. */
function collect(child: ChildProcess, timeout: number) {
  let stopped: string | undefined;
  let timer = setTimeout(() => stop(`gave no answer in ${timeout / 1000} s.`), timeout);
  let size = 0;
  const [stdout, stderr] = [child.stdout, child.stderr].map((pipe) => {
    const chunks: Buffer[] = [];
    pipe?.on("error", (error) => stop(`could not be read: ${error.message}`));
    pipe?.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > MAX_OUTPUT_BYTES) stop("printed more than can be read.");
      else chunks.push(chunk);
    });
    return chunks;
  }) as [Buffer[], Buffer[]];

  function stop(why: string): void {
    if (stopped) return;
    stopped = why;
    clearTimeout(timer);
    child.kill();
    timer = setTimeout(() => {
      child.kill("SIGKILL");
      // A site's wrapper script can leave a child that holds the pipes open after the wrapper is killed.
      for (const pipe of child.stdio) pipe?.destroy();
    }, GRACE_MS);
  }

  return new Promise<{ stopped?: string; stdout: string; stderr: string }>((resolve) => {
    // The only error left is a signal that may not be sent, as to a setuid command.
    child.on("error", () => {});
    child.on("close", () => {
      clearTimeout(timer);
      resolve({
        stopped,
        stdout: Buffer.concat(stdout).toString(),
        stderr: Buffer.concat(stderr).toString(),
      });
    });
  });
}

/** Node blames the command for a working folder that is missing. */
function whyNotStarted({ message }: Error, cwd: string | undefined): string {
  return cwd === undefined || existsSync(`${cwd}/`) ? message : `there is no folder ${cwd}.`;
}

export function notFound(command: string, where = ""): { outcome: "not-started"; message: string } {
  return {
    outcome: "not-started",
    message: `${command} was not found${where}. Check that it is installed and on PATH.`,
  };
}

export function findCommand(command: string, path = ""): string | null {
  const folders = command.includes("/") ? ["."] : path.split(delimiter).filter(Boolean);
  for (const folder of folders) {
    const file = resolve(folder, command);
    if (isExecutable(file)) return file;
  }
  return null;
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

/** A command's variables. `inherited` serves when the options give no `baseEnv`. */
export function environment(options: CommandOptions, inherited = process.env as Environment): Environment {
  const { baseEnv = inherited, unset = [], env } = options;
  const names = new Set(unset);
  const prefixes = unset.filter((pattern) => pattern.endsWith("*")).map((pattern) => pattern.slice(0, -1));
  const kept: Record<string, string> = Object.create(null);
  for (const [name, value] of Object.entries(baseEnv))
    if (!names.has(name) && !prefixes.some((prefix) => name.startsWith(prefix))) kept[name] = value;
  return Object.assign(kept, env);
}
