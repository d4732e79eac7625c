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

/** @type {string | undefined} */
let hpc;
for (const [way, install] of Object.entries(CLI_INSTALLS)) {
  await check(`hpc repairs a job after ${way}`, async () => {
    const installed = await install(sandbox, tarballs);
    hpc ??= installed;
    await repairsAJob(sandbox, installed);
  });
}
await check("the example plugin conforms, and runs a job beside one that fails to load", async () => {
  if (!hpc) throw new Error("No install of hpc succeeded.");
  await runsOnThePlugin(sandbox, hpc, await installPlugin(sandbox, tarballs));
});
for (const name of LIBRARIES) {
  await check(`@hpc/${name} type-checks and runs alone`, () => runsItsExample(sandbox, tarballs, name));
}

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
