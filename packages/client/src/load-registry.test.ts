import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { createRegistry } from "@hpc/core";
import { expect, inject, test } from "vitest";
import { loadRegistry } from "./load-registry.ts";

test("a plugin that is named like a scheduler keeps its callbacks, and a known scheduler is not replaced", async () => {
  const file = join(mkdtempSync(join(inject("scratchRoot"), "plugin-")), "site.mjs");
  writeFileSync(
    file,
    `export const big = { name: "big", title: "A copy", connect() {}, render() {} };
    export const ours = { ...big, name: "ours" };
    export const repairs = { name: "big", callbacks: { halve() {} } };
    export const site = { name: "ours", schedulers: [ours], callbacks: { double() {} } };`,
  );
  const base = createRegistry([{ name: "big", load: async () => ({ title: "Bundled" }) }]);
  const registry = await loadRegistry([pathToFileURL(file).href], base);
  expect(Object.keys(registry.callbacks).sort()).toEqual(["double", "halve"]);
  expect(registry.schedulerNames).toEqual(["big", "ours"]);
  expect((await registry.scheduler("big")).title).toBe("Bundled");
});
