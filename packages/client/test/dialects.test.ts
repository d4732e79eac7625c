import { expect, it } from "vitest";
import { createSite } from "./model/site.ts";

it("sends a lone task as a plain job where an array must have two", async () => {
  const { cluster, play } = createSite();
  const usual = cluster.scheduler(async () => {});
  const arrays = { ...usual.capabilities.arrays, minSize: 2 };
  const strict = { ...usual, name: "strict", capabilities: { ...usual.capabilities, arrays } };
  await play(
    async (client) => {
      const retry = { maxAttempts: 2 };
      const job = await client.submit({ cmd: ["program"], array: "0-2", env: { FAILS: 1, ONLY: 1 }, retry });
      expect((await job.wait()).tasks.byState).toEqual({ SUCCEEDED: 3 });
      expect(cluster.jobs.map(({ array }) => array?.size)).toEqual([3, undefined]);
    },
    { plugins: [strict], scheduler: "strict" },
  );
});
