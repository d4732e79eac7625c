import { it } from "vitest";
import { createLabUser } from "../../../tools/testing/lab-user.ts";
import { describeLive } from "../../../tools/testing/live.ts";
import { repairScenes } from "./repair-scenes.ts";
import { NEEDS_300M, REPAIR } from "./scenes.ts";

describeLive("slurm", "repair", () => {
  it.concurrent("works for an ordinary user", async ({ expect, onTestFinished }) => {
    const user = await createLabUser();
    onTestFinished(user.remove);
    const shell = NEEDS_300M.replace(process.execPath, "node");
    const { stdout, exitCode } = await user.hpc([
      "run",
      "--json",
      "--scheduler",
      "slurm",
      ...REPAIR,
      "--shell",
      shell,
    ]);
    expect([exitCode, JSON.parse(stdout).attempts.map(({ cause }) => cause)]).toEqual([
      0,
      ["OUT_OF_MEMORY", null],
    ]);
  });

  repairScenes("slurm");
});
