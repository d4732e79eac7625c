import { constants } from "node:os";
import type { CommandOptions, CommandResult } from "@hpc/core";
import { DEFAULT_TIMEOUT_MS, environment, notFound } from "../exec.ts";
import type { Reply } from "./frames.ts";
import { type Call, word, words } from "./requests.ts";
import { UnreachableError } from "./unreachable.ts";

/** Linux's limit on one argument or variable. */
const MAX_WORD_BYTES = 128 * 1024 - 1;
/** A shell reports a signal as 128 and its number. From 153 on, statuses are PBS's error codes. */
const KILLED = { first: 129, last: 152 };
const NAME = /^[A-Za-z_]\w*$/;

/** Runs a command on the host. */
export async function runCommand(
  send: (call: Call) => Promise<Reply>,
  alias: string,
  [command, args, options = {}]: [string, readonly string[], CommandOptions?],
): Promise<CommandResult> {
  const refuse = (why: string) =>
    ({ outcome: "not-started", message: `${command} could not be started: ${why}.` }) as const;
  const variables = Object.entries(environment(options, {}));
  const given = [command, ...args, options.cwd ?? "", ...variables.map((pair) => pair.join("="))];
  if (given.some((text) => text.includes("\0"))) return refuse("it was given a NUL byte");
  if (given.some((text) => Buffer.byteLength(text) > MAX_WORD_BYTES))
    return refuse("an argument or variable is over 128K");

  const timeoutMs = options.timeout?.milliseconds ?? DEFAULT_TIMEOUT_MS;
  const script = scriptOf(command, args, variables, options);
  let reply: Reply;
  try {
    reply = await send({ kind: "run", script, input: options.input ?? "", timeoutMs });
  } catch (error) {
    if (!(error instanceof UnreachableError)) throw error;
    // Also when nothing was sent: `not-started` would tell the caller that the host lacks the command.
    return { outcome: "unknown", message: error.message, stdout: "", stderr: "" };
  }

  const [stdout = "", stderr = ""] = reply.parts.map(String);
  const unknown = (what: string) =>
    ({ outcome: "unknown", message: `${command} ${what}`, stdout, stderr }) as const;
  const exitCode = Number(reply.status);
  if (reply.status === "missing") return notFound(command, ` on ${alias}`);
  if (reply.status === "cwd") return refuse(`the folder ${options.cwd} cannot be entered on ${alias}`);
  if (reply.status === "late") return unknown(`gave no answer in ${timeoutMs / 1000} s.`);
  if (!/^\d+$/.test(reply.status))
    return unknown(`found no room for its output in the temporary folder of ${alias}.`);
  if (exitCode >= KILLED.first && exitCode <= KILLED.last)
    return unknown(`was killed by ${signalName(exitCode - 128)}.`);
  return { outcome: "exited", exitCode, stdout, stderr };
}

/** Variables are set by the shell where it can, since other users can read a command line. */
function scriptOf(
  command: string,
  args: readonly string[],
  variables: [string, string][],
  { cwd, baseEnv, unset = [] }: CommandOptions,
): string {
  const patterns = baseEnv
    ? ["*"]
    : unset.map((name) => (name.endsWith("*") ? `${word(name.slice(0, -1))}*` : word(name)));
  const assignments = (isPlain: boolean) =>
    words(variables.filter(([name]) => NAME.test(name) === isPlain).map((pair) => pair.join("=")));
  const [plain, odd] = [assignments(true), assignments(false)];
  return [
    `hpc_find env; hpc_env=$hpc_file; hpc_find ${word(command)} || hpc_file=`,
    cwd !== undefined && `command cd -P -- ${word(cwd)} || hpc_refuse cwd`,
    patterns.length > 0 &&
      `for hpc_name in $hpc_names PWD OLDPWD; do case $hpc_name in ${patterns.join("|")}) command unset -v "$hpc_name" ;; esac; done 2>/dev/null`,
    plain && `command export ${plain} 2>/dev/null`,
    `[ -n "$hpc_file" ] || hpc_find ${word(command)} || hpc_refuse missing`,
    `exec ${odd && `"$hpc_env" -- ${odd} `}"$hpc_file" ${words(args)}`,
  ]
    .filter(Boolean)
    .join("\n");
}

function signalName(number: number): string {
  return Object.entries(constants.signals).find(([, each]) => each === number)?.[0] ?? `signal ${number}`;
}
