import { readFileSync } from "node:fs";
import { expect, it } from "vitest";

const manifest = (path) => JSON.parse(readFileSync(new URL(`../../${path}`, import.meta.url), "utf8"));
const root = manifest("package.json");
const cli = manifest("apps/cli/package.json");

// An install from git reads only the root's manifest.
it("gives the root the CLI's commands and dependencies", () => {
  const commands = Object.entries(cli.bin).map(([name, path]) => [name, `apps/cli/${path}`]);
  expect(root.bin).toEqual(Object.fromEntries(commands));
  expect(root.dependencies).toEqual(cli.dependencies);
});

it("keeps the lockfile free of any one registry's addresses", () => {
  expect(readFileSync(new URL("../../pnpm-lock.yaml", import.meta.url), "utf8")).not.toMatch(/tarball: /);
});
