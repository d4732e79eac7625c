import { expect, it } from "vitest";
import { summarize } from "./summary.ts";

it("prints only the totals when no live test was skipped", () => {
  const summary = summarize([
    { file: "a.test.ts", name: "one", state: "passed" },
    { file: "a.test.ts", name: "two", state: "skipped" },
    { file: "b.live.test.ts", name: "jobs [live: slurm] > three", state: "failed" },
  ]);
  expect(summary).toBe("1 passed, 1 failed, 1 skipped");
});

it("names the skipped live tests and the command that runs them", () => {
  const summary = summarize([
    { file: "b.live.test.ts", name: "jobs [skipped: needs the lab's slurm] > one", state: "skipped" },
    { file: "b.live.test.ts", name: "jobs [skipped: needs the lab's slurm] > two", state: "skipped" },
    { file: "c.live.test.ts", name: "jobs [skipped: needs the lab's oar] > one", state: "skipped" },
  ]);
  expect(summary).toContain("  oar    c.live.test.ts (1)\n  slurm  b.live.test.ts (2)\n");
  expect(summary).toContain("tools/lab/lab up oar slurm && npm test");
  expect(summary).toMatch(/\n0 passed, 0 failed, 3 skipped$/);
});
