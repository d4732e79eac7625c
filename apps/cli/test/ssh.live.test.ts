import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { untilExists } from "./harness.ts";
import { createLaptop } from "./laptop.ts";

const FAR = ["--profile", "far", "--mem", "100M", "--time", "5m"];

describeLive("ssh", "from a laptop", () => {
  describeLive("slurm", "to Slurm", () => {
    test.concurrent("a script is sent and repaired on a cluster without Node, with one login", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      const script = laptop.write(
        "grow.sh",
        '#!/bin/bash\n#SBATCH --mem=30M\nx=$(head -c 60M /dev/zero | tr "\\0" x)\n[ "$HPC_ATTEMPT" = 2 ] || sleep 100\necho "$(id -un) $PWD $(command -v node)."\n',
      );
      const args = ["--host", "lab", "--time", "5m", "--on-oom", "bump_mem(10x, max=1G)"];
      const { status, stdout, stderr } = await laptop.run(["run", script, ...args]);
      expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: `hpclab ${laptop.far("")} .\n` });
      const [job] = await laptop.json(["list", "--all"]);
      expect(job).toMatchObject({
        host: "lab",
        scheduler: "slurm",
        jobDir: laptop.far(`.hpc/jobs/${job.id}`),
      });
      expect(job.attempts).toMatchObject([{ cause: "OUT_OF_MEMORY" }, { state: "SUCCEEDED" }]);
      expect(laptop.logins()).toBe(1);
    });

    test.concurrent("an id alone follows logs through a dropped connection, cancels and waits", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      mkdirSync(laptop.far("work"));
      const shell = `pwd; ${untilExists(laptop.far("go"))}; echo second; sleep 200`;
      const id = await laptop.submit([
        laptop.write("job.json", JSON.stringify({ shell, cwd: "work" })),
        ...FAR,
      ]);
      rmSync(laptop.config);
      const logs = laptop.start(["logs", id, "--follow"]);
      await expect.poll(() => logs.output.stdout, { timeout: 120_000 }).toBe(`${laptop.far("work")}\n`);
      laptop.disconnect();
      writeFileSync(laptop.far("go"), "");
      await expect.poll(() => logs.output.stdout).toBe(`${laptop.far("work")}\nsecond\n`);
      expect((await laptop.run(["cancel", id])).status).toBe(0);
      expect(await laptop.json(["wait", id])).toMatchObject([{ state: "CANCELLED" }]);
      expect((await logs.done).stdout).toBe(`${laptop.far("work")}\nsecond\n`);
    });

    test.concurrent("with the connection killed during sbatch, the program runs once", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      writeFileSync(laptop.far("stall"), "");
      const run = laptop.start(["run", ...FAR, "--json", "--shell", "echo ran >>runs"]);
      const accepted = () =>
        existsSync(laptop.far("accepted")) ? readFileSync(laptop.far("accepted"), "utf8") : "";
      await expect.poll(accepted, { timeout: 120_000 }).toMatch(/^\d+\n/);
      laptop.disconnect();
      const { status, stdout, stderr } = await run.done;
      expect(status, stderr).toBe(0);
      expect(JSON.parse(stdout)).toMatchObject({ attempt: 1, schedulerJobId: accepted().trim() });
      expect(readFileSync(laptop.far("runs"), "utf8")).toBe("ran\n");
    });

    test.concurrent("a failed login pauses polling, keeps states and spares other jobs, until a ping", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      const id = await laptop.submit([...FAR, "--native", "slurm=--begin=now+600", "--", "true"]);
      laptop.write("trouble", "-o PubkeyAuthentication=no");
      laptop.disconnect();
      const outage = { message: expect.stringMatching(/Permission denied.* hpc ping --host lab/) };
      expect(await laptop.json(["list", "--all"])).toMatchObject([
        { id, state: expect.stringMatching(/SUBMITTED|QUEUED/), outage },
      ]);
      expect(await laptop.json(["status", id])).toMatchObject([{ outage }]);
      expect(await laptop.run(["run", "--scheduler", "local", "--", "echo", "here"])).toMatchObject({
        status: 0,
        stdout: "here\n",
      });
      expect(await laptop.run(["cancel", id])).toMatchObject({ status: 1, stderr: outage.message });
      expect(laptop.logins()).toBe(2);

      rmSync(join(laptop.folder, "trouble"));
      const health = await laptop.json(["ping", "--host", "lab"]);
      expect(health).toMatchObject({ scheduler: "slurm", healthy: true });
      expect(health.daemons.map(({ name }) => name).slice(0, 2)).toEqual(["ssh", "controller"]);
      expect(await laptop.json(["list"])).toMatchObject([{ id, outage: null }]);
    });
  });
});
