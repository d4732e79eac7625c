import { writeFileSync } from "node:fs";
import { test } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { untilExists } from "./harness.ts";
import { createLaptop } from "./laptop.ts";

describeLive("ssh", "inside a job, from a laptop", () => {
  describeLive("slurm", "on Slurm", () => {
    test("exec passes on streams, signals and the status, top sees the job, and neither harms it", async (context) => {
      const { expect } = context;
      const laptop = createLaptop(context);
      const flags = ["--profile", "far", "--mem", "100M", "--time", "10m", "--name", '=cmd|"a",b;+1'];
      const id = await laptop.submit([...flags, "--", "sh", "-c", untilExists(laptop.far("go"))]);
      await laptop.run(["wait", id, "--until", "running"]);

      const echo = ["sh", "-c", 'cat; echo "$0"; exit 255', "it's $HOME"];
      expect(await laptop.run(["exec", id, "--", ...echo], { input: "in " })).toMatchObject({
        status: 255,
        stdout: "in it's $HOME\n",
      });
      const trapping = laptop.start([
        "exec",
        id,
        "--",
        "sh",
        "-c",
        "trap 'exit 4' INT; echo ready; while :; do sleep 1; done",
      ]);
      await expect.poll(() => trapping.output.stdout, { timeout: 120_000 }).toBe("ready\n");
      trapping.child.kill("SIGINT");
      expect((await trapping.done).status).toBe(4);

      const [node] = (await laptop.json(["top", id])).nodes;
      expect(node.processes).toContainEqual(
        expect.objectContaining({ command: expect.stringMatching(/^sh -c while/) }),
      );
      writeFileSync(laptop.far("go"), "");
      await laptop.run(["wait", id]);
      const [, row] = (await laptop.run(["usage", id, "--csv"])).stdout.split("\n");
      expect(row).toContain(`,"'=cmd|""a"",b;'+1",hpclab,SUCCEEDED,`);
    });
  });
});
