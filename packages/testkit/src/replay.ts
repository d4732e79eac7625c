import { posix } from "node:path";
import type { Host } from "@hpc/core";
import { createLocalHost } from "@hpc/host";

/** One command and what it printed. What is left out is empty, or 0. */
export interface Exchange {
  /**
   * The calls that it answers. Text matches a call of that program which has all of its words, so `qstat -f`
   * answers `qstat -x -f 12`. A pattern is tried on the program and its arguments, joined by spaces.
   */
  command: string | RegExp;
  stdout?: string;
  stderr?: string;
  exitCode?: number;
  /** The command never finished, as at a time-out. */
  unfinished?: boolean;
  /** Fits the recorded stdout to the call, for a command that repeats something such as a random separator. */
  adapt?: (stdout: string, args: readonly string[]) => string;
}

/**
 * This machine's files, with commands answered from a recording. Exchanges that match a call are used in order,
 * and the last goes on answering. A call that none matches is not started, and is listed in `unmatched`.
 */
export function createReplayHost(exchanges: readonly Exchange[]): Host & { unmatched: string[] } {
  const used = new Set<Exchange>();
  const unmatched: string[] = [];
  return {
    ...createLocalHost(),
    unmatched,
    async exec(command, args) {
      const words = [posix.basename(command), ...args];
      const candidates = exchanges.filter((each) => matches(each.command, words));
      const exchange = candidates.find((each) => !used.has(each)) ?? candidates.at(-1);
      if (!exchange) {
        unmatched.push(words.join(" "));
        return { outcome: "not-started", message: `The recording has no answer to ${words.join(" ")}` };
      }
      used.add(exchange);
      const { stdout: recorded = "", stderr = "", exitCode = 0, unfinished, adapt } = exchange;
      const stdout = adapt?.(recorded, args) ?? recorded;
      return unfinished
        ? { outcome: "unknown", message: `${command} was cut off.`, stdout, stderr }
        : { outcome: "exited", exitCode, stdout, stderr };
    },
  };
}

/**
 * Reads a transcript: `$ command`, its stdout, its stderr with `! ` before each line, then `[exit N]`. Lines
 * between commands are notes.
 */
export function readTranscript(text: string) {
  const exchanges: { command: string; stdout: string; stderr: string; exitCode: number }[] = [];
  let open: { command: string; stdout: string; stderr: string } | undefined;
  for (const line of text.split("\n")) {
    const exit = /^\[exit (-?\d+)\]$/.exec(line);
    if (!open) {
      if (line.startsWith("$ ")) open = { command: line.slice(2), stdout: "", stderr: "" };
    } else if (exit) {
      exchanges.push({ ...open, exitCode: Number(exit[1]) });
      open = undefined;
    } else if (hasOpenQuote(open.command)) open.command += `\n${line}`;
    else if (/^!( |$)/.test(line)) open.stderr += `${line.slice(2)}\n`;
    else open.stdout += `${line}\n`;
  }
  if (open) throw new Error(`The transcript has no [exit N] line after: $ ${open.command}`);
  return exchanges;
}

function hasOpenQuote(command: string): boolean {
  return /['"]/.test(command.replace(/\\.|\$'(?:\\.|[^'\\])*'|'[^']*'|"(?:\\.|[^"\\])*"/gs, ""));
}

function matches(command: string | RegExp, call: readonly string[]): boolean {
  if (typeof command !== "string") return call.join(" ").search(command) >= 0;
  const words = command.match(/(?:'[^']*'|\S)+/g)?.map((word) => word.replace(/'([^']*)'/g, "$1")) ?? [];
  return words[0] === call[0] && words.every((word) => call.includes(word));
}
