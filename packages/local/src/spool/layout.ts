import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const JOB_ID = /^[1-9]\d{0,14}$/;
export const TOKEN = /^[a-z0-9-]{1,64}$/;

export type Spool = ReturnType<typeof spoolAt>;

/** Where one machine's scheduler keeps things. A job moves from `drafts` to `active` to `ended` by renames. */
export function spoolAt(root: string) {
  return {
    root,
    /** A folder for each job that is still being written. */
    drafts: join(root, "drafts"),
    /** A folder for each unfinished job: its journal, script and environment, and its tasks' exit notes. */
    active: join(root, "active"),
    /** The journal of each finished job. */
    ended: join(root, "ended"),
    /** For each token, the ids of the jobs that were submitted with it. */
    tokens: join(root, "tokens"),
    /** Commands for the supervisor, which removes each one when it is done. */
    inbox: join(root, "inbox"),
    counter: join(root, "counter"),
    lock: join(root, "lock"),
    log: join(root, "supervisor.log"),
  };
}

export function jobFiles(folder: string) {
  return {
    journal: join(folder, "journal"),
    script: join(folder, "script"),
    environment: join(folder, "environment"),
    /** The keeper adds its pid, so that one left by a killed supervisor cannot spoil its successor's note. */
    exitNote: (task: number, pid: number | "" = "") => join(folder, `exit-${task}-${pid}`),
  };
}

export function createSpool({ drafts, active, ended, tokens, inbox }: Spool): void {
  for (const folder of [drafts, active, ended, tokens, inbox])
    mkdirSync(folder, { recursive: true, mode: 0o700 });
}

export function idsOfToken(spool: Spool, token: string): string[] {
  const text = TOKEN.test(token) && unlessMissing(() => readFileSync(join(spool.tokens, token), "utf8"));
  return text ? text.split("\n").filter(Boolean) : [];
}

export function list(folder: string): string[] {
  return unlessMissing(() => readdirSync(folder)) ?? [];
}

/** Null when the action finds a file missing. Any other failure is thrown. */
export function unlessMissing<Result>(action: () => Result): Result | null {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return null;
    throw error;
  }
}
