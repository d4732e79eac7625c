// A line that is gone or changed in these reports breaks somebody's program. See "What must keep working" in
// CONTRIBUTING.md. To write them afresh: npx vitest run tools/api --update
import { describe, expect, test } from "vitest";
import { commandReport } from "./commands.ts";
import { jsonReport, loadProgram, PACKAGES, packageReport } from "./types.ts";

const program = loadProgram();

describe("the committed report is current", { timeout: 300_000 }, () => {
  test.each(PACKAGES)("of @hpc/%s", async (name) => {
    await expect(packageReport(program, name)).toMatchFileSnapshot(`reports/${name}.txt`);
  });

  test("of the commands, their flags and their JSON", async () => {
    await expect(`${commandReport()}\n${jsonReport(program)}`).toMatchFileSnapshot("reports/cli.txt");
  });
});
