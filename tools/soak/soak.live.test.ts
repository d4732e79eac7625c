import { expect, it } from "vitest";
import { describeLive } from "../testing/live.ts";
import { soak } from "./run.ts";

describeLive("slurm", "the short soak", () => {
  it("runs each attempt once and ends each job truly, through killed clients and restarted daemons", async () => {
    const report = [];
    expect(await soak(1, "short", (line) => report.push(line)), report.join("\n")).toEqual([]);
  });
});
