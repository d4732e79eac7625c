import { type ChildProcess, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import type { InteractOptions, InteractResult } from "@hpc/core";
import { environment, findCommand, notFound } from "./exec.ts";

/** Node keeps USR1 for its debugger, unless it is listened for. */
export const PASSED_ON = ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2"] as const;

type Signal = (typeof PASSED_ON)[number];

/** Runs a command on this machine, on this process's own streams. */
export async function interact(
  command: string,
  args: readonly string[],
  options: InteractOptions = {},
): Promise<InteractResult> {
  const env = environment(options);
  const file = findCommand(command, process.env.PATH) ?? findCommand(command, env.PATH);
  if (!file) return notFound(command);
  return attend(
    command,
    () => spawn(file, args, { cwd: options.cwd, env, stdio: "inherit" }),
    (signal, child) => {
      // The terminal sends its keys' signals to both of us, and a second one often means "abort at once".
      if (!(["SIGINT", "SIGQUIT"].includes(signal) && isInForeground())) child.kill(signal);
    },
  );
}

/** Waits for a process, and meanwhile hands this one's signals to `pass`. */
export async function attend(
  name: string,
  start: () => ChildProcess,
  pass: (signal: Signal, child: ChildProcess) => void,
): Promise<InteractResult> {
  let child: ChildProcess;
  const listener = (signal: Signal) => pass(signal, child);
  for (const signal of PASSED_ON) process.on(signal, listener);
  try {
    return await new Promise<InteractResult>((resolve, reject) => {
      child = start()
        .on("error", reject)
        .on("exit", (code, signal) =>
          resolve({ outcome: "exited", exitCode: code ?? 128 + constants.signals[signal as Signal] }),
        );
    });
  } catch (error) {
    return { outcome: "not-started", message: `${name} could not be started: ${(error as Error).message}` };
  } finally {
    for (const signal of PASSED_ON) process.off(signal, listener);
  }
}

function isInForeground(): boolean {
  try {
    const [, , group, , , foreground] = readFileSync("/proc/self/stat", "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return group === foreground;
  } catch {
    return Boolean(process.stderr.isTTY);
  }
}
