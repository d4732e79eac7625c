import { parseJobSpec } from "@hpc/core";
import { slurm } from "@hpc/slurm";
import { expect, test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost } from "../../../tools/testing/whole-path-user.ts";
import { place } from "./index.ts";
import { comparePreset, presetFromInventory } from "./internal.ts";

describeLive("slurm", "a preset discovered from the lab", () => {
  test("matches it, and places jobs that it would start", async () => {
    const connection = slurm.connect({ host: await createLabUserHost() });
    const [inventory, { accounts }] = await Promise.all([connection.inventory(), connection.accounts()]);
    const preset = presetFromInventory(inventory, {
      name: "lab",
      scheduler: "slurm",
      accounts,
      date: new Date(),
    });
    expect(comparePreset(preset, inventory)).toEqual([]);

    const largest = preset.nodes.map(({ mem }) => mem).sort((a, b) => b.compare(a))[0];
    for (const [keys, partition] of [
      [{}, "debug"],
      [{ time: "5m", tasks: 20 }, "debug"],
      [{ time: "36h" }, "main"],
      [{ time: "5m", mem: largest }, "bigmem"],
      [{ time: "5m", gpus: 3, gpuType: "v100" }, "gpu"],
    ]) {
      const { spec } = place(parseJobSpec({ cmd: ["true"], ...keys }), preset);
      expect(spec).toMatchObject({ account: "physics", partition });
      const { script } = slurm.render(spec);
      expect(await connection.estimateStart({ script, cwd: "/tmp" })).toBeInstanceOf(Date);
    }
  });
});
