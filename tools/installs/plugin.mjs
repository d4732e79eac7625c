import assert from "node:assert/strict";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../tasks/workspace.mjs";

/**
 * Copies the example plugin out of the checkout, with its own copies of our packages. Returns its folder.
 * @param {import("./sandbox.mjs").Sandbox} sandbox
 * @param {import("./tarballs.mjs").Tarballs} tarball
 */
export async function installPlugin(sandbox, tarball) {
  const project = sandbox.emptyProject();
  const source = join(project, "source");
  cpSync(join(ROOT, "examples/plugin"), source, { recursive: true });
  const [core, host, testkit] = [tarball("@hpc/core"), tarball("@hpc/host"), tarball("@hpc/testkit")];
  await sandbox.run({ cwd: source })`npm install ${core} ${host} ${testkit}`;
  await sandbox.run({ cwd: source })`npm test`;

  const packed = sandbox.emptyProject();
  const { stdout } = await sandbox.run({ cwd: packed })`npm pack --silent ${join(ROOT, "examples/plugin")}`;
  await sandbox.run({ cwd: project })`npm install ${core} ${host} ${join(packed, stdout)}`;
  return project;
}

/**
 * @param {import("./sandbox.mjs").Sandbox} sandbox
 * @param {string} hpc
 * @param {string} project
 */
export async function runsOnThePlugin(sandbox, hpc, project) {
  const config = join(project, "config.yaml");
  writeFileSync(join(project, "broken.mjs"), 'throw new Error("the licence server is away");\n');
  writeFileSync(config, "plugins:\n  - ./broken.mjs\n  - hpc-plugin-background\n");
  const cwd = sandbox.emptyProject();
  const run = sandbox.run({ cwd, env: { HPC_HOME: join(cwd, "hpc-home"), HPC_CONFIG: config } });

  for (const scheduler of ["background", "local"]) {
    const { stdout, stderr } = await run`${hpc} run --scheduler ${scheduler} --time 1m -- echo hello`;
    assert.equal(stdout, "hello");
    assert.match(stderr, /config\.yaml:2: .*broken\.mjs was not loaded: the licence server is away/);
    assert.doesNotMatch(stderr, /^\s+at /m);
    const [job] = JSON.parse((await run`${hpc} list --all --scheduler ${scheduler} --json`).stdout);
    assert.deepEqual([job.scheduler, job.state, job.resources.timeSeconds], [scheduler, "SUCCEEDED", 60]);
  }

  // The refusal comes from the plugin's copy of @hpc/core, and must still be given its place.
  writeFileSync(join(cwd, "job.yaml"), "cmd: [echo, hello]\ndependency: other\n");
  const refused = await run({ reject: false })`${hpc} submit --scheduler background job.yaml`;
  assert.equal(refused.exitCode, 2);
  assert.match(refused.stderr, /job\.yaml:2: dependency: has no meaning here/);
}
