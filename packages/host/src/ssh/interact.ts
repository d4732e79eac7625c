import { spawn } from "node:child_process";
import type { Host, InteractOptions, InteractResult } from "@hpc/core";
import { notFound } from "../exec.ts";
import { attend, PASSED_ON } from "../interact.ts";
import type { Link } from "./link.ts";
import { words } from "./requests.ts";

/**
 * Saves a launcher, and prints its path. ssh gives a command no login environment, and its words would be read
 * by a shell of any kind, so both travel in a private file.
 */
const PREPARE = `
command -v -- "$1" >/dev/null || exit 127
hpc_file=$(mktemp /tmp/hpc-launch.XXXXXXXXXX) || exit
unset TERM SSH_TTY; export PWD
{ echo '{'; export -p; cat; echo '}'; } >"$hpc_file" && echo "$hpc_file"`;

/** The launcher leads the session's process group, and has put its id in its own file. */
const SIGNAL =
  'for hpc_try in 1 2 3 4 5; do read -r hpc_pid <"$2"; [ "$hpc_pid" = "{" ] || break; sleep 1; done; kill -s "$1" -- "-$hpc_pid"';

/** ssh's status for a failure of its own. */
const SSH_FAILED = 255;

/** Runs a command on the host, in a session of its own on the shared connection. */
export async function interactOverSsh(
  { alias, exec, link }: { alias: string; exec: Host["exec"]; link: Link },
  [command, args, { terminal, ...options } = {}]: [string, readonly string[], InteractOptions?],
): Promise<InteractResult> {
  if ([command, ...args].some((text) => text.includes("\0")))
    return { outcome: "not-started", message: `${command} could not be started: it was given a NUL byte.` };
  const input = launcher([command, ...args]);
  const prepared = await exec("sh", ["-c", PREPARE, "sh", command], { ...options, input });
  if (prepared.outcome !== "exited") return { outcome: "not-started", message: prepared.message };
  if (prepared.exitCode === 127) return notFound(command, ` on ${alias}`);
  if (prepared.exitCode !== 0)
    return { outcome: "not-started", message: `${command} could not be started: ${prepared.stderr.trim()}` };

  const file = prepared.stdout.trim();
  const route = await link.route();
  const kind = /^[\w.+-]+$/.exec(process.env.TERM ?? "")?.[0] ?? "dumb";
  const line = `exec env -i TERM=${kind} /bin/sh ${file}`;
  const end = await attend(
    "ssh",
    // Without a terminal there, Ctrl-C would end ssh and leave the command running.
    () =>
      spawn("ssh", [...(terminal ? route.joinWithTerminal : route.join), line], {
        stdio: "inherit",
        detached: !terminal,
      }),
    (signal) => void exec("sh", ["-c", SIGNAL, "sh", signal.slice("SIG".length), file]),
  );
  if (end.outcome === "exited" && end.exitCode !== SSH_FAILED) return end;
  // A launcher that saw its command end has removed itself.
  const removal = await exec("rm", [file]);
  if (end.outcome !== "exited" || (removal.outcome === "exited" && removal.exitCode !== 0)) return end;
  return {
    outcome: "unknown",
    message: `The session on ${alias} was refused or cut off before ${command} ended.`,
  };
}

/** It outlives the command, since ssh cannot report a death by a signal. */
function launcher(command: readonly string[]): string {
  return [
    `trap : ${PASSED_ON.map((signal) => signal.slice("SIG".length)).join(" ")}`,
    'echo $$ >"$0"',
    `cd -- "$PWD" && (exec ${words(command)})`,
    'hpc_status=$?; command -p rm -f "$0"; exit "$hpc_status"',
    "",
  ].join("\n");
}
