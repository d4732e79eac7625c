import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readWorkspace } from "../imports/workspace.mjs";
import { ROOT } from "../tasks/workspace.mjs";

/** @typedef {(name: string) => string} Tarballs The path of a package's tarball. */

/**
 * Packs the root with npm, which also builds, and each package with pnpm, which fills in `workspace:` versions.
 * @param {import("./sandbox.mjs").Sandbox} sandbox
 * @returns {Promise<Tarballs>}
 */
export async function packAll({ root, run }) {
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  /** @type {Tarballs} */
  const tarball = (name) => join(root, `${name.replace("@", "").replace("/", "-")}.tgz`);
  const { stdout } = await run({ cwd: ROOT })`npm pack --silent --pack-destination ${root}`;
  await run`mv ${join(root, stdout.split("\n").at(-1) ?? "")} ${tarball(manifest.name)}`;
  await run({
    cwd: ROOT,
  })`npx --yes ${manifest.packageManager} --recursive pack --out ${join(root, "%s.tgz")}`;

  for (const { name } of [manifest, ...readWorkspace(ROOT)]) {
    const { stdout: files } = await run`tar -tzf ${tarball(name)}`;
    assert.match(files, /^package\/LICENSE$/m, `The tarball of ${name} has no licence.`);
    assert.doesNotMatch(files, /\.test\./, `The tarball of ${name} holds tests:\n${files}`);
  }
  return tarball;
}
