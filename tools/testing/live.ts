import { spawnSync } from "node:child_process";
import { describe } from "vitest";

export function describeLive(scheduler: string, title: string, body: () => void) {
  const isUp = scheduler === "slurm" && spawnSync("scontrol", ["ping"]).status === 0;
  describe.skipIf(!isUp)(title, body);
}
