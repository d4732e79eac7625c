import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import type { Socket } from "node:net";
import { startLine } from "./remote-shell.ts";

/** A running ssh, with a POSIX shell at its far end. */
export interface Session {
  /** Whether the shell has `read -N`. */
  isModernBash: boolean;
  write(text: string): void;
  onData(listener: (chunk: Buffer) => void): void;
  /** Resolves with the last that ssh or the remote shell said. */
  ended: Promise<string>;
  /** Whether it keeps this process alive. */
  hold(isHeld: boolean): void;
  end(): void;
}

export type Opening =
  | { outcome: "open"; session: Session }
  /** `status` is ssh's, and null if it was stopped. */
  | { outcome: "failed"; said: string; status: number | null; timedOut: boolean };

const KEPT_CHARACTERS = 4096;
/** A jump host's ssh outlives ours and holds its stderr, so the pipes may never close. */
const DRAIN_MS = 200;
/** A login that takes longer than this is probably waiting for its user. */
const RELAY_AFTER_MS = 1000;

/** Starts ssh with no command, so that the site sets up the same environment as for any login. */
export function openSession(
  args: readonly string[],
  { timeoutMs, relay, signal }: { timeoutMs: number; relay: boolean; signal: AbortSignal },
): Promise<Opening> {
  const child = spawn("ssh", args, { signal });
  const greeting = randomBytes(12).toString("hex");
  let [said, heard, relayed, timedOut] = ["", "", false, false];
  child.stdin.on("error", () => {}).write(startLine(greeting));
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    said = (said + text).slice(-KEPT_CHARACTERS);
    if (relayed) show(text);
  });
  const ended = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(error.message));
    child.on("close", () => resolve(said));
    child.on("exit", () =>
      setTimeout(() => [child.stdout, child.stderr].map((pipe) => pipe.destroy()), DRAIN_MS).unref(),
    );
  });

  // ssh asks its questions on the terminal, but prints a second factor's instructions on stderr.
  const relaying = setTimeout(() => {
    relayed = relay;
    if (relay) show(said);
  }, RELAY_AFTER_MS);
  const limit = setTimeout(() => {
    timedOut = true;
    child.kill();
  }, timeoutMs);

  return new Promise<Opening>((resolve) => {
    child.stdout.on("data", function listen(chunk: Buffer) {
      heard += chunk.toString("latin1");
      const bashVersion = new RegExp(`${greeting} (.*)\n`).exec(heard)?.[1];
      if (bashVersion !== undefined) {
        child.stdout.off("data", listen);
        said = "";
        resolve({ outcome: "open", session: sessionOf(child, ended, bashVersion) });
      }
      heard = heard.slice(-KEPT_CHARACTERS);
    });
    // A shell that refuses the login, such as nologin, gives its reason on stdout.
    ended.then((text) =>
      resolve({ outcome: "failed", said: `${heard}\n${text}`, status: child.exitCode, timedOut }),
    );
  }).finally(() => {
    relayed = false;
    clearTimeout(relaying);
    clearTimeout(limit);
  });
}

function sessionOf(
  child: ChildProcessWithoutNullStreams,
  ended: Promise<string>,
  bashVersion: string,
): Session {
  const handles = [child, ...([child.stdin, child.stdout, child.stderr] as Socket[])];
  return {
    ended,
    isModernBash: Number.parseFloat(bashVersion) >= 4.1,
    write: (text) => void child.stdin.write(text),
    onData: (listener) => void child.stdout.on("data", listener),
    hold(isHeld) {
      for (const handle of handles) isHeld ? handle.ref() : handle.unref();
    },
    end() {
      child.stdin.end();
      setTimeout(() => child.kill(), 1000).unref();
    },
  };
}

function show(text: string): void {
  process.stderr.write(text.replace(/[^\P{Cc}\n\t]/gu, ""));
}

/** The last line of what was said, fit for a message. */
export function lastWords(said: string): string {
  const lines = said.split("\n").map((line) => line.replace(/\p{Cc}+/gu, " ").trim());
  const last = lines.findLast(
    (line) => line && !/^(Connection closed by UNKNOWN|Disconnected from)/.test(line),
  );
  return last ? last.slice(0, 300).replace(/\.?$/, ".") : "";
}
