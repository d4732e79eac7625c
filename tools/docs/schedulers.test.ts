// To write the table afresh: npx vitest run tools/docs/schedulers --update
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { SCHEDULERS } from "../imports/rules.mjs";
import { withSchedulerTable } from "./schedulers.ts";

const PAGE = fileURLToPath(new URL("../../docs/schedulers.md", import.meta.url));

const modules = await Promise.all(SCHEDULERS.map((name) => import(`../../packages/${name}/src/index.ts`)));
const schedulers = SCHEDULERS.flatMap((name, at) => modules[at][name] ?? []);

test("the table of schedulers is current; if not, run: npx vitest run tools/docs/schedulers --update", async () => {
  await expect(withSchedulerTable(readFileSync(PAGE, "utf8"), schedulers)).toMatchFileSnapshot(PAGE);
});

test.each(["recordings", "manual"])("a scheduler that was verified by %s is not called live", (how) => {
  const table = withSchedulerTable("|\n", [{ ...schedulers[0], verified: { how, against: "version 1" } }]);
  expect(table).toContain("only: version 1");
  expect(table).not.toMatch(/\blive\b/);
});
