// Installs hpc and its libraries outside the checkout, in each way that a user may, and runs them.
// Needs root and the lab's Slurm. The git installs take the last commit; the others take the working tree.
import { rmSync } from "node:fs";
import { CLI_INSTALLS, repairsAJob } from "./cli.mjs";
import { LIBRARIES, runsItsExample } from "./libraries.mjs";
import { installPlugin, runsOnThePlugin } from "./plugin.mjs";
import { createSandbox } from "./sandbox.mjs";
import { packAll } from "./tarballs.mjs";

const sandbox = await createSandbox();
const tarballs = await packAll(sandbox);

// Each install has a folder of its own, and spends much of its time waiting for Slurm.
await Promise.all([
  ...Object.entries(CLI_INSTALLS).map(([way, install], at) =>
    check(`hpc repairs a job after ${way}`, async () => {
      const hpc = await install(sandbox, tarballs);
      await repairsAJob(sandbox, hpc);
      if (at > 0) return;
      await check("the example plugin conforms, and runs a job beside one that fails to load", async () =>
        runsOnThePlugin(sandbox, hpc, await installPlugin(sandbox, tarballs)),
      );
    }),
  ),
  ...LIBRARIES.map((name) =>
    check(`@hpc/${name} type-checks and runs alone`, () => runsItsExample(sandbox, tarballs, name)),
  ),
]);

if (process.exitCode) console.error(`The installs are kept in ${sandbox.root}.`);
else rmSync(sandbox.root, { recursive: true, force: true, maxRetries: 5 });

/**
 * @param {string} claim
 * @param {() => Promise<void>} body
 */
async function check(claim, body) {
  const began = Date.now();
  try {
    await body();
    console.log(`ok      ${claim} (${Math.round((Date.now() - began) / 1000)} s)`);
  } catch (error) {
    console.error(`FAILED  ${claim}\n${error instanceof Error ? error.message : error}\n`);
    process.exitCode = 1;
  }
}
