import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "../tasks/workspace.mjs";

/** Where every archive was made. Stored paths are absolute, so each is unpacked at a path of the same length. */
export const ORIGIN = "/tmp/hpc-stored-ORIGIN";

/** @param {string} folder */
export function environmentAt(folder) {
  const PATH = `${dirname(process.execPath)}:/usr/bin:/bin`;
  return {
    PATH,
    TERM: "xterm",
    TZ: "UTC",
    HOME: folder,
    HPC_HOME: `${folder}/home`,
    HPC_CONFIG: `${folder}/config.yaml`,
  };
}

/**
 * Unpacks an archive, as if its user had upgraded hpc in place. Only the folder's name is changed, byte for byte.
 * @param {string} archive
 */
export function unpack(archive) {
  const folder = mkdtempSync(ORIGIN.replace("ORIGIN", ""));
  execFileSync("tar", ["-xzf", archive, "--no-same-owner", "-C", folder]);
  for (const path of filesIn(folder))
    writeFileSync(path, readFileSync(path, "latin1").replaceAll(ORIGIN, folder), "latin1");
  symlinkSync(join(ROOT, "apps/cli"), join(folder, "install"));
  return folder;
}

/** @param {string} folder */
export function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  return paths.filter((path) => statSync(path).isFile());
}
