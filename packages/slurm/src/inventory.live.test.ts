import { spawnSync } from "node:child_process";
import { expect, onTestFinished, test, vi } from "vitest";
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

  test("a running job is listed, measured, and entered beside a step that holds its GPU", async () => {
    const connection = slurm.connect();
    const keys = { name: "a|b é", partition: "gpu", gpus: 1, mem: "100M", time: "3m", stdout: "/dev/null" };
    const { schedulerJobId } = await connection.submit({
      script: script({ ...keys, cmd: ["srun", "sleep", "170"] }),
      cwd: "/tmp",
    });
    const job = { schedulerJobId };
    onTestFinished(() => connection.cancel([job]));
    await vi.waitFor(
      async () => {
        const { jobs } = await connection.history({ ids: [schedulerJobId] });
        expect(jobs).toMatchObject([{ state: "RUNNING", peakTotalMemory: expect.anything() }]);
        expect(spawnSync("squeue", ["-hs", "-j", schedulerJobId]).stdout.toString()).toContain(".0 ");
      },
      { timeout: 100_000, interval: 500 },
    );

    const { jobs } = slurm.readSurvey((await connection.capture({ only: "jobs" })).files);
    expect(jobs.filter((each) => each.schedulerJobId === schedulerJobId)).toMatchObject([
      { name: keys.name, gpus: 1, hosts: [{ name: expect.stringMatching(/^gpu/), cpus: 1, gpus: 1 }] },
    ]);
    const command = ["sh", "-c", 'echo "$SLURM_JOB_ID $SLURM_GPUS_ON_NODE $0"; exit 3', ":"];
    const entry = await connection.enter(job, { command });
    expect(spawnSync(entry.command, entry.args, { encoding: "utf8" })).toMatchObject({
      status: 3,
      stdout: `${entry.marks.SLURM_JOB_ID} 1 :\n`,
    });
  }, 170_000);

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
