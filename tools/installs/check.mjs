// Installs hpc and its libraries outside the checkout, in each way that a user may, and runs them.
// Needs root and the lab's Slurm. The git installs take the last commit; the others take the working tree.
import { rmSync } from "node:fs";
import { CLI_INSTALLS, repairsAJob } from "./cli.mjs";
import { LIBRARIES, runsItsExample } from "./libraries.mjs";
import { createSandbox } from "./sandbox.mjs";
import { packAll } from "./tarballs.mjs";

const sandbox = await createSandbox();
const tarballs = await packAll(sandbox);

for (const [way, install] of Object.entries(CLI_INSTALLS)) {
  await check(`hpc repairs a job after ${way}`, async () => {
    await repairsAJob(sandbox, await install(sandbox, tarballs));
  });
}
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
