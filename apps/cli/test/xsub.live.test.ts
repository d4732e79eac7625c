import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { startPrivateSlurm } from "../../../tools/testing/private-slurm.ts";
import { untilExists } from "./harness.ts";
import { createLogin } from "./xsub-login.ts";

describeLive("slurm", "the xsub type fx700", () => {
  let slurm: Awaited<ReturnType<typeof startPrivateSlurm>>;
  beforeAll(async () => {
    const extra = "PartitionName=fx700 Nodes=n1 MaxTime=1-0 PreemptMode=OFF\nMessageTimeout=4";
    slurm = await startPrivateSlurm({ accounting: false, extra });
  });
  afterAll(() => slurm?.stop());

  it("sees jobs through, and calls none finished during an outage", async () => {
    // The filter would hide every job from a plain squeue.
    const { home, write, run, json } = createLogin({ ...slurm.env, XSUB_TYPE: "FX700", SQUEUE_STATES: "BF" });
    const statuses = (...ids) =>
      expect.poll(
        async () => Object.values(await json(`xstat -m ${ids.join(" ")}`)).map(({ status }) => status),
        {
          interval: 1000,
          timeout: 120_000,
        },
      );
    write(
      "my job.sh",
      `echo "$PWD $SLURM_NTASKS_PER_NODE $SLURM_CPUS_PER_TASK"; ${untilExists(join(home, "go"))}\n`,
    );
    const submit = async () =>
      (await json(`xsub 'my job.sh' -d work -l logs -p '{"mpi_procs":4,"omp_threads":4}'`)).job_id;

    // The first fills the partition's one node.
    const [first, second] = [await submit(), await submit()];
    await statuses(first, second, 987654).toEqual(["running", "queued", "finished"]);
    expect(await json("xstat 987654")).toMatchObject({ status: "finished" });
    expect((await run("xstat")).stdout).toMatch(/fx700 +my job/);
    expect(await run(`xdel ${second}`)).toMatchObject({ exitCode: 0 });
    write("go", "");
    await statuses(first, second).toEqual(["finished", "finished"]);
    expect(readFileSync(join(home, `logs/stdout.${first}`), "utf8")).toBe(`${home}/work 4 4\n`);

    await slurm.stopController();
    const [failed, patient] = await Promise.all([
      run(`xstat ${first}`),
      json(`XSUB_ON_OUTAGE=queued xstat ${first}`),
    ]);
    expect(failed).toMatchObject({
      exitCode: 1,
      stdout: "",
      stderr: expect.stringContaining("no clear answer"),
    });
    expect(patient).toMatchObject({ status: "queued" });
  });
});
