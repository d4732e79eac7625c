import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { findLeaks, findViolations } from "./violations.mjs";
import { readMentions, readWorkspace } from "./workspace.mjs";

function scratch() {
  const root = mkdtempSync(join(tmpdir(), "hpc-imports-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  return root;
}

function check(packages, range = "workspace:*") {
  const root = scratch();
  const versions = (names = []) => Object.fromEntries(names.map((name) => [name, range]));
  for (const [folder, { needs, dev, source = "", test = "" }] of Object.entries(packages)) {
    const name = `@hpc/${basename(folder)}`;
    const manifest = { name, dependencies: versions(needs), devDependencies: versions(dev) };
    mkdirSync(join(root, folder, "src/deep"), { recursive: true });
    writeFileSync(join(root, folder, "package.json"), JSON.stringify(manifest));
    writeFileSync(join(root, folder, "src/deep/a.ts"), source);
    writeFileSync(join(root, folder, "src/deep/a.test.ts"), test);
  }
  return findViolations(readWorkspace(root));
}

it("accepts what the rules allow", () => {
  const violations = check({
    "packages/core": { needs: ["zod"], source: 'import "node:path"; import "zod/mini"; import "../b.ts";' },
    "packages/xsub": {
      needs: ["@hpc/core", "@hpc/pjm"],
      source: 'import "@hpc/core/script"; import "node:fs";',
    },
    "packages/policy": { dev: ["@hpc/store"], test: 'import "node:fs"; import "@hpc/store";' },
    "packages/host": { source: '// import "@hpc/store"\nconst text = `import "@hpc/store"`;' },
    "apps/cli": { dev: ["@hpc/store"], source: 'import "@hpc/store";' },
  });
  expect(violations).toEqual([]);
});

it.each([
  'import { slurm } from "@hpc/slurm";',
  'import type { Options } from "@hpc/slurm";',
  'export * from "@hpc/slurm/render";',
  'export * as slurm from "@hpc/slurm";',
  'const text = `${a}/`; await import("@hpc/slurm");',
  'type Slurm = typeof import("@hpc/slurm");',
  'require("@hpc/slurm");',
])("finds %s", (line) => {
  expect(check({ "packages/store": { source: `\n${line}` } })).toEqual([
    "packages/store/src/deep/a.ts:2: @hpc/store may not import @hpc/slurm. Of our packages it may import: core.",
  ]);
});

it.each([
  ["packages/core", { needs: ["@hpc/host"] }, "package.json: @hpc/core may not import @hpc/host"],
  ["packages/core", { source: 'import "node:fs/promises";' }, "no I/O, and node:fs/promises"],
  ["packages/policy", { source: 'import "child_process";' }, "no I/O, and child_process"],
  ["packages/policy", { needs: ["execa"] }, "no I/O, and execa"],
  ["packages/host", { source: 'import "../../../store/src/index.ts";' }, "lies outside packages/host"],
  ["packages/host", { dev: ["execa"], source: 'import "execa";' }, "execa is not a dependency"],
  ["packages/slurm", { source: 'import "node:sqlite";' }, "@hpc/slurm > node:sqlite"],
  ["packages/novel", {}, "@hpc/novel has no import rule"],
])("refuses %s with %j", (folder, contents, message) => {
  expect(check({ [folder]: contents })).toEqual([expect.stringContaining(message)]);
});

it("follows SQLite through an allowed package", () => {
  const violations = check({
    "packages/slurm": { needs: ["@hpc/host"] },
    "packages/host": { needs: ["libsql"] },
  });
  expect(violations).toEqual([expect.stringContaining("@hpc/slurm > @hpc/host > libsql")]);
});

it("refuses a range between our own packages", () => {
  expect(check({ "packages/host": { needs: ["@hpc/core", "execa"] } }, "workspace:^")).toEqual([
    expect.stringContaining("@hpc/core has the range workspace:^"),
  ]);
});

it("keeps internal modules out of the examples", () => {
  const root = scratch();
  for (const folder of ["examples/a", "examples/a/node_modules"]) {
    mkdirSync(join(root, folder), { recursive: true });
    const lines = [
      'import "@hpc/core/script"; import "@hpc/monitoring";',
      'import "@hpc/core/internal";',
      "/** @import { Health } from '@hpc/client/internal/ping' */",
      'await import("@hpc/store/lease");',
    ];
    writeFileSync(join(root, folder, "index.js"), lines.join("\n"));
  }
  expect(findLeaks(readMentions(root, "examples")).map((leak) => leak.split(" is ")[0])).toEqual([
    "examples/a/index.js:2: @hpc/core/internal",
    "examples/a/index.js:3: @hpc/client/internal/ping",
    "examples/a/index.js:4: @hpc/store/lease",
  ]);
});
