import { readFileSync, rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { describeLive } from "../../../../tools/testing/live.ts";
import { createProject, EXAMPLE } from "./testing/project.mjs";

describeLive("slurm", "functions as jobs", () => {
  test("the TypeScript example finds Slurm, and submits itself as one array", async () => {
    const project = createProject(["local", "slurm"], { "index.ts": readFileSync(EXAMPLE) });
    onTestFinished(() => rmSync(project.dir, { recursive: true, force: true }));
    const { stdout, stderr, exitCode } = await project.run("index.ts");
    expect(exitCode, stderr).toBe(0);
    expect(stdout).toMatch(
      /^In this process: { hits: \d+, darts: 1000 }\nJob \w+ is on slurm.\nPi is about 3.14.$/,
    );
  });
});
