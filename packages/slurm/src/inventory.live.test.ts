import { expect, test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost } from "../../../tools/testing/whole-path-user.ts";
import { parseJobSpec, slurm } from "./index.ts";

describeLive("slurm", "what the lab's Slurm has", () => {
  const script = (keys, options = {}) =>
    slurm.render(parseJobSpec({ cmd: ["true"], ...keys }), { options }).script;

  test("nodes and partitions", async () => {
    const { cluster, nodes, partitions } = JSON.parse(JSON.stringify(await slurm.connect().inventory()));
    expect(cluster).toBe("lab");
    expect(nodes.filter(({ available }) => !available)).toMatchObject([
      { name: "n4", state: "drained", reason: "bad memory module", partitions: ["debug", "main"] },
    ]);
    expect(nodes.flatMap(({ gpus }) => gpus)).toEqual([
      { model: "a100", total: 2, used: expect.any(Number) },
      { model: "v100", total: 4, used: expect.any(Number) },
    ]);
    expect(partitions.filter(({ isDefault }) => isDefault)).toMatchObject([
      { name: "debug", available: true, maxTime: "30m", defaultMemPerCpu: "1000M" },
    ]);
    expect(partitions.filter(({ preemptible }) => preemptible)).toMatchObject([{ name: "low" }]);
  });

  test("an ordinary user's accounts", async () => {
    const { accounts } = await slurm.connect({ host: await createLabUserHost() }).accounts();
    expect(accounts.sort((a, b) => a.name.localeCompare(b.name))).toMatchObject([
      { name: "chemistry", isDefault: false, caps: undefined, used: { cpus: expect.any(Number) } },
      { name: "physics", isDefault: true, qos: ["limited", "normal"] },
    ]);
  });

  test("a start is foreseen for a job that fits, and for no other", async () => {
    const { estimateStart } = slurm.connect();
    const habits = { gpuFlag: "gpus-per-node", always: ["--ntasks=1"] };
    const fits = script({ partition: "gpu", gpus: 1, gpuType: "v100", time: "5m" }, habits);
    expect(await estimateStart({ script: fits })).toBeInstanceOf(Date);
    expect(await estimateStart({ script: script({ mem: "900G" }) })).toBeNull();
  });
});
