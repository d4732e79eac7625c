import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../tasks/workspace.mjs";

/**
 * @import { Sandbox } from "./sandbox.mjs"
 * @import { Tarballs } from "./tarballs.mjs"
 */

const GIT_URL = `git+${pathToFileURL(join(ROOT, ".git"))}`;
const MEGABYTE = 1024 * 1024;

/**
 * Each way to install the command. It returns the path of `hpc`.
 * @type {Record<string, (sandbox: Sandbox, tarball: Tarballs) => Promise<string>>}
 */
export const CLI_INSTALLS = {
  "a global install of the root's tarball": (sandbox, tarball) => installGlobally(sandbox, tarball("hpc")),
  "an install of the @hpc/cli tarball": (sandbox, tarball) => installInProject(sandbox, tarball("@hpc/cli")),
  "an install from git": (sandbox) => installInProject(sandbox, GIT_URL),
  "a global install from git": (sandbox) => installGlobally(sandbox, GIT_URL),
};

/**
 * @param {Sandbox} sandbox
 * @param {string} hpc
 */
export async function repairsAJob(sandbox, hpc) {
  const cwd = sandbox.emptyProject();
  copyFileSync(join(ROOT, "examples/demo/needs-300m.mjs"), join(cwd, "program.mjs"));
  const run = sandbox.run({ cwd, env: { HPC_HOME: join(cwd, "hpc-home") } });
  const flags = ["--mem", "200M", "--time", "5m", "--on-oom", "bump_mem(3x, max=1G)"];

  const repairOn = async (/** @type {string} */ scheduler) => {
    const { stdout } = await run`${hpc} run --scheduler ${scheduler} ${flags} -- node program.mjs`;
    assert.match(stdout, /attempt 2: .*\ndone/s);
    const [job] = JSON.parse((await run`${hpc} list --all --scheduler ${scheduler} --json`).stdout);
    assert.deepEqual(
      [job.scheduler, job.state, job.attempt, job.attempts[0].cause, job.resources.memoryBytes],
      [scheduler, "SUCCEEDED", 2, "OUT_OF_MEMORY", 600 * MEGABYTE],
    );
  };
  await repairOn("local");
  await repairOn("slurm");
}

/**
 * @param {Sandbox} sandbox
 * @param {string} source
 */
async function installInProject(sandbox, source) {
  const cwd = sandbox.emptyProject();
  await sandbox.run({ cwd })`npm install ${source}`;
  return join(cwd, "node_modules/.bin/hpc");
}

/**
 * @param {Sandbox} sandbox
 * @param {string} source
 */
async function installGlobally(sandbox, source) {
  const prefix = sandbox.emptyProject();
  await sandbox.run({ cwd: sandbox.root })`npm install --global --install-links --prefix ${prefix} ${source}`;
  return join(prefix, "bin/hpc");
}
