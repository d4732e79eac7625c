// Submits an array to a stand-in scheduler, which ends the tasks in ten waves, and waits for it.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { createClient } from "../../../packages/client/dist/index.js";
import { createRegistry, fields } from "../../../packages/core/dist/index.js";

const size = Number(process.argv[2]);
const WAVES = 10;
const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
let [ended, spentByStandIn, token, directory] = [0, 0, "", ""];

function endWave() {
  const [began, now] = [cpuSeconds(), Date.now() / 1000];
  for (const last = Math.min(size, ended + size / WAVES); ended < last; ended++) {
    const receipt = `start ${token} 1 1_${ended} 0 0 ${now} node\nexit 0 clean ${now + ended / 1000 / size}\n`;
    writeFileSync(`${dirname(dirname(directory))}/attempt-1/${ended}.receipt`, receipt);
  }
  spentByStandIn += cpuSeconds() - began;
}

/** @type {import("../../../packages/core/dist/index.js").Scheduler} */
const standIn = {
  name: "stand-in",
  title: "the stand-in",
  optionsSchema: fields.object({}),
  capabilities: {
    keys: [],
    causes: [],
    dependencies: [],
    delayedStart: false,
    arrays: { firstIndex: 0, maxParallel: true },
  },
  runtime: { jobId: "$JOB", taskIndex: "TASK" },
  render: (_, { managed } = {}) => ({ script: JSON.stringify(managed), warnings: [] }),
  connect: () => ({
    async submit({ script }) {
      ({ token, directory } = JSON.parse(script));
      return { outcome: "accepted", schedulerJobId: "1" };
    },
    query: async () => ({
      outcome: "answered",
      jobs: Array.from({ length: size }, (_, taskIndex) => {
        const state = taskIndex < ended ? "SUCCEEDED" : "QUEUED";
        return { schedulerJobId: "1", token, taskIndex, state, rawState: state };
      }),
    }),
    cancel: async () => ({ outcome: "done" }),
  }),
};

const client = createClient({ registry: createRegistry([standIn]), scheduler: "stand-in", preset: false });
const job = await client.submit({ cmd: ["true"], array: `0-${size - 1}` });
await job.refresh();
const { tasks } = await job.wait({ onProgress: endWave });
assert.deepEqual(tasks?.byState, { SUCCEEDED: size });
await client.close();
console.log(
  JSON.stringify({
    seconds: cpuSeconds() - spentByStandIn,
    megabytes: process.resourceUsage().maxRSS / 1024,
  }),
);
