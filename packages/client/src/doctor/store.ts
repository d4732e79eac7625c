import { accessSync, constants, copyFileSync, existsSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Host, Memory } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { setAsideIndex } from "@hpc/store";
import type { Site } from "../api.ts";
import { type Finding, findingsOf, guarded } from "./finding.ts";

const { ok, warning, failure } = findingsOf("store");

const INDEX_FILES = ["index.db", "index.db-wal", "index.db-journal"];
const LOW_SPACE = Memory.mebibytes(100);
const IN_MEMORY = ["tmpfs", "ramfs"];
const NODE_LOCAL = /^\/(tmp|var\/tmp|dev\/shm|run)(\/|$)/;

/** A folder that does not exist yet is judged by the one in which it would be made. Only GNU's stat names the type. */
const DESCRIBE_FOLDER = `at=$1
while [ ! -e "$at" ] && [ "$at" != / ]; do at=$(dirname "$at"); done
if [ ! -d "$at" ]; then echo file; elif [ -w "$at" ] && [ -x "$at" ]; then echo writable; else echo read-only; fi
echo "$(stat --file-system --format=%T "$at" 2>/dev/null)"
df -Pk "$at" 2>/dev/null`;

/** The home's disk, and the index. */
export async function checkHome(home: string): Promise<Finding[]> {
  const disk = await checkFolder(createLocalHost(), home, "The home", "set HPC_HOME to another folder");
  return [...disk, ...(await guarded("store", () => checkIndex(home)))];
}

export async function checkJobsDir({ host, home, jobsDir, scheduler }: Site): Promise<Finding[]> {
  const elsewhere = "set the profile's jobs_dir to another folder";
  const isInHome = host.alias === null && jobsDir.startsWith(`${home}/`);
  const disk =
    isInHome && !existsSync(jobsDir) ? [] : await checkFolder(host, jobsDir, "The jobs' folder", elsewhere);
  const findings = disk.filter(({ level }) => !isInHome || level === "failure");
  if (scheduler.capabilities.embedded || !NODE_LOCAL.test(jobsDir)) return findings;
  const remedy = "Set the profile's jobs_dir to a shared folder. hpc doctor --probe tells for sure.";
  return [...findings, warning(`Jobs are kept in ${jobsDir}, which compute nodes seldom share.`, remedy)];
}

async function checkFolder(host: Host, path: string, what: string, elsewhere: string): Promise<Finding[]> {
  const result = await host.exec("/bin/sh", ["-c", DESCRIBE_FOLDER, "sh", path]);
  const subject = `${what}, ${path},`;
  if (result.outcome !== "exited")
    return [failure(`${subject} does not answer: ${result.message}`, `Check its disk, or ${elsewhere}.`)];
  const [access, type = ""] = result.stdout.split("\n");
  const kibibytes = /(\d+)\s+\d+%\s/.exec(result.stdout)?.[1];
  const free = kibibytes === undefined ? null : Number(kibibytes) * 1024;
  if (access === "file")
    return [
      failure(`${subject} cannot be a folder: a file is in the way.`, `Move that file, or ${elsewhere}.`),
    ];
  if (access !== "writable")
    return [failure(`${subject} is read-only.`, `Check its permissions, or ${elsewhere}.`)];
  if (free === 0) return [failure(`${subject} is on a full disk.`, `Free some space, or ${elsewhere}.`)];
  if (free !== null && free < LOW_SPACE.bytes)
    return [
      warning(
        `${subject} has less than ${LOW_SPACE} free.`,
        `Run hpc cleanup, free some space, or ${elsewhere}.`,
      ),
    ];
  if (IN_MEMORY.includes(type))
    return [
      warning(`${subject} is on ${type}, and is lost at a restart.`, `To keep your jobs, ${elsewhere}.`),
    ];
  return [ok(`${subject} can be written${type && ` (${type})`}.`)];
}

async function checkIndex(home: string): Promise<Finding[]> {
  const path = join(home, "index.db");
  if (!existsSync(path)) return [];
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
  } catch {
    return [failure(`The index ${path} cannot be read and written.`, "Check its owner and permissions.")];
  }
  const stamp = () =>
    INDEX_FILES.map((name) => statSync(join(home, name), { throwIfNoEntry: false })?.mtimeMs).join();
  for (let tries = 0; tries < 3; tries++) {
    const before = stamp();
    if (await isCopySound(home)) return [ok("The index is sound.")];
    // A copy that was taken during a write proves nothing.
    if (stamp() === before)
      return [
        failure(`The index ${path} is damaged.`, "Run hpc repair, which rebuilds it from the job folders."),
      ];
  }
  return [
    warning(
      "The index is being written too often to be checked.",
      "Run hpc doctor again when other hpc commands have ended.",
    ),
  ];
}

/** Opening the index itself would make journals and a lease beside it, and might migrate it. */
async function isCopySound(home: string): Promise<boolean> {
  const copy = mkdtempSync(join(tmpdir(), "hpc-doctor-"));
  try {
    for (const name of INDEX_FILES) {
      try {
        copyFileSync(join(home, name), join(copy, name));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
      }
    }
    return (await setAsideIndex(copy)) === null;
  } catch (error) {
    throw new Error((error as Error).message.replaceAll(`index ${copy}`, `index ${home}`), { cause: error });
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
