// Estimates pi with four tasks. Beside it: npm install @hpc/client @hpc/local zod jiti, then: npx jiti index.ts
import { defineFunction, isMain } from "@hpc/client/functions";
import * as z from "zod";

export const throwDarts = defineFunction(
  {
    name: "throw-darts",
    module: import.meta.url,
    input: z.object({ seed: z.int().positive(), darts: z.int().positive().default(1_000_000) }),
    mem: "300M",
    time: "5m",
    onOom: ["bump_mem(2x, max=1G)"],
  },
  ({ seed, darts }) => {
    let state = seed;
    const random = () => {
      state = (state * 48_271) % 2_147_483_647;
      return state / 2_147_483_647;
    };
    let hits = 0;
    for (let dart = 0; dart < darts; dart++) if (Math.hypot(random(), random()) < 1) hits++;
    return { hits, darts };
  },
);

// Each task imports this file, and skips this part.
if (isMain(import.meta.url)) {
  console.log("In this process:", throwDarts({ seed: 1, darts: 1000 }));

  const job = await throwDarts.map(
    [1, 2, 3, 4].map((seed) => ({ seed })),
    { pack: 2 },
  );
  console.log(`Job ${job.id} is on ${job.status().scheduler}.`);

  const results = await job.result();
  const share = results.reduce((sum, { hits, darts }) => sum + hits / darts, 0) / results.length;
  console.log(`Pi is about ${(4 * share).toFixed(2)}.`);
}
