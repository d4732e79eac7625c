import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, constants, existsSync, mkdirSync, openSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { logPaths } from "../log-path.ts";
import { jobVariables } from "../runtime.ts";
import type { JobRecord, Outcome } from "../spool/job.ts";
import { jobFiles, unlessMissing } from "../spool/layout.ts";

/**
 * The script's parent. It notes the exit status in a file, which a later supervisor can read if this one dies.
 * It starts nothing until told to on descriptor 3, so no script runs before the journal says so. The script
 * runs in the foreground, since a background command could not trap INT or QUIT.
 */
const KEEPER = `exec 4>&2 2>"$1$$"; shift
trap 'echo interrupted >&2' HUP INT QUIT ABRT USR1 USR2 ALRM TERM XCPU
read -r -u 3 _ || { echo unstarted >&2; exit 1; }
"$@" 2>&4 3<&- 4>&-
set -- $?
times >&2
echo "status $1" >&2
exit "$1"`;

/** What bash's `times` prints: user and system time, first its own and then its children's. */
const TIMES = /^(\d+)m(\d+)\D(\d+)s (\d+)m(\d+)\D(\d+)s$/;

export interface ExitNote {
  at: number;
  /** `unstarted`: the script never ran, and may still be run. */
  outcome: Outcome | "unstarted";
  /** Whether the keeper was signalled too, as it is when the machine shuts down. */
  interrupted: boolean;
  /** Of the script, and of the processes that it waited for. */
  cpuSeconds?: number;
}

/** Starts a keeper, which waits for a line on `stdio[3]`. Throws when the task cannot be set up. */
export function spawnKeeper(job: JobRecord, task: number, folder: string): ChildProcess {
  const files = jobFiles(folder);
  const env = { ...JSON.parse(readFileSync(files.environment, "utf8")), ...jobVariables(job, task) };
  const { stdout, stderr } = logPaths(job, task);
  const logs: number[] = [];
  const umask = process.umask(job.umask);
  try {
    if (!existsSync(job.cwd)) throw new Error(`its working folder ${job.cwd} is gone`);
    for (const path of [stdout, stderr]) logs.push(openLog(path));
    // With -p the keeper reads no BASH_ENV and defines no inherited function, but passes both on.
    const args = ["--norc", "-p", "-c", KEEPER, "hpc-keeper", files.exitNote(task), job.bash, files.script];
    return spawn(job.bash, args, { cwd: job.cwd, env, detached: true, stdio: ["ignore", ...logs, "pipe"] });
  } finally {
    process.umask(umask);
    for (const log of logs) closeSync(log);
  }
}

/** Opens for appending. A named pipe that nobody reads is an error, where it would hang the supervisor. */
export function openLog(path: string): number {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK } = constants;
  if (statSync(path, { throwIfNoEntry: false })?.isFIFO()) throw new Error(`its log ${path} is a named pipe`);
  mkdirSync(dirname(path), { recursive: true });
  return openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK);
}

/** Null when the keeper did not get as far as an outcome. */
export function readExitNote(path: string): ExitNote | null {
  const lines = unlessMissing(() => readFileSync(path, "utf8"))?.split("\n") ?? [];
  const status = Number(lines.findLast((line) => /^status \d+$/.test(line))?.slice("status ".length));
  if (Number.isNaN(status) && !lines.includes("unstarted")) return null;
  const note = { at: Math.round(statSync(path).mtimeMs), interrupted: lines.includes("interrupted") };
  if (Number.isNaN(status)) return { ...note, outcome: "unstarted" };
  // Bash gives 137 for both a KILL and `exit 137`, but remarks only on the first.
  const signalled =
    status > 128 && lines.some((line) => !/^(|interrupted|status \d+)$/.test(line) && !TIMES.test(line));
  const [, ...times] = TIMES.exec(lines.findLast((line) => TIMES.test(line)) ?? "") ?? [];
  const seconds = (at: number) => 60 * Number(times[at]) + Number(`${times[at + 1]}.${times[at + 2]}`);
  return {
    ...note,
    cpuSeconds: times.length ? seconds(0) + seconds(3) : undefined,
    outcome: signalled ? { kind: "signalled", signal: status - 128 } : { kind: "exited", exitCode: status },
  };
}
