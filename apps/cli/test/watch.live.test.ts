import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createScratch, untilExists } from "./harness.ts";

describeLive("slurm", "watchers", () => {
  // The job holds four of the lab's six GPUs, so three cannot be free, whoever else is running.
  test("watch resources returns when a GPU job ends", { timeout: 300_000 }, async () => {
    const hpc = createScratch("slurm");
    const request = ["--partition", "gpu", "--gpus", "4", "--mem", "50M"];
    const id = await hpc.submit([...request, "--shell", untilExists(join(hpc.folder, "gate"))]);
    expect((await hpc.run(["wait", id, "--until", "RUNNING"])).status).toBe(0);

    const watch = hpc.start(["watch", "resources", "--min-gpus", "3", "--interval", "1", "--json"]);
    await vi.waitUntil(() => /GPUs? free/.test(watch.output.stderr), { timeout: 100_000, interval: 50 });
    hpc.write("gate", "");
    const { status, stdout } = await watch.done;
    expect(status).toBe(0);
    expect(JSON.parse(stdout).events).toMatchObject([{ type: "waiting" }, { type: "available" }]);
  });
});
