import { existsSync } from "node:fs";
import { execa } from "execa";
import { expect, it, onTestFinished } from "vitest";
import { describeLive } from "./live.ts";
import { startPrivateSlurm } from "./private-slurm.ts";

describeLive("slurm", "a private Slurm", () => {
  it("has its own settings, and keeps a job through an outage that the main lab never sees", async () => {
    const slurm = await startPrivateSlurm({ accounting: false, extra: "MessageTimeout=3\nFirstJobId=7000" });
    onTestFinished(slurm.stop);
    const inPrivate = execa({ env: slurm.env, reject: false });

    expect((await inPrivate`sacct`).stderr).toContain("accounting storage is disabled");
    const { stdout: id } = await inPrivate`sbatch --parsable --hold -o /dev/null --wrap true`;
    expect(id).toBe("7001");

    await slurm.stopController();
    expect((await inPrivate`scontrol ping`).stdout).toContain("DOWN");
    expect((await execa`scontrol ping`).stdout).toContain("UP");

    await slurm.resume();
    expect((await inPrivate`squeue -h -o %T -j ${id}`).stdout).toBe("PENDING");

    await slurm.stop();
    expect(existsSync(slurm.env.SLURM_CONF)).toBe(false);
  });
});
