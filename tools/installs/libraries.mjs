import assert from "node:assert/strict";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SQLITE } from "../imports/rules.mjs";
import { readWorkspace } from "../imports/workspace.mjs";
import { ROOT } from "../tasks/workspace.mjs";

/** Packages that work alone. Each has an examples/NAME/index.ts. */
export const LIBRARIES = ["slurm", "policy"];

/** Without skipLibCheck, so that our declaration files are checked too. */
const TSCONFIG = {
  compilerOptions: { strict: true, target: "es2023", module: "nodenext", types: ["node"] },
  files: ["index.ts"],
};

/**
 * @param {import("./sandbox.mjs").Sandbox} sandbox
 * @param {import("./tarballs.mjs").Tarballs} tarball
 * @param {string} name
 */
export async function runsItsExample(sandbox, tarball, name) {
  const cwd = sandbox.emptyProject();
  const run = sandbox.run({ cwd });
  copyFileSync(join(ROOT, "examples", name, "index.ts"), join(cwd, "index.ts"));
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify(TSCONFIG));

  const { devDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const compiler = ["typescript", "@types/node"].map((tool) => `${tool}@${devDependencies[tool]}`);
  await run`npm install ${withOurDependencies(`@hpc/${name}`).map(tarball)} ${compiler}`;
  const installed = (await run`npm ls --all`).stdout.split("\n");
  assert.deepEqual(
    installed.filter((line) => SQLITE.test(line)),
    [],
  );

  await run`node node_modules/typescript/bin/tsc`;
  assert.notEqual((await run`node index.js`).stdout, "", "The example printed nothing.");
}

/** @param {string} name */
function withOurDependencies(name) {
  const workspace = readWorkspace(ROOT);
  const names = new Set([name]);
  for (const next of names) {
    const dependencies = workspace.find((pkg) => pkg.name === next)?.dependencies ?? [];
    for (const dependency of dependencies) if (dependency.startsWith("@hpc/")) names.add(dependency);
  }
  return [...names];
}
