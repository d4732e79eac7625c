import { readFileSync } from "node:fs";
import { readTranscript, testScheduler } from "@hpc/testkit";
import { slurm } from "./index.ts";

const TOKENS = { 197: "good", 198: "three", 199: "sweep", 200: "held", 201: "long" };
const query = Object.entries(TOKENS).map(([schedulerJobId, token]) => ({ schedulerJobId, token }));

const ENDED = [
  { schedulerJobId: "197", token: "good", state: "SUCCEEDED", exitCode: 0 },
  { schedulerJobId: "198", token: "three", state: "FAILED", cause: "EXIT_CODE", exitCode: 3 },
  { schedulerJobId: "199", taskIndex: 0, state: "SUCCEEDED" },
  { schedulerJobId: "199", taskIndex: 1, state: "FAILED", exitCode: 1 },
];

/** In the fixtures, a bar stands for the random separator that each query chooses. */
function recording(name) {
  const text = readFileSync(new URL(`../fixtures/${name}.txt`, import.meta.url), "utf8");
  return readTranscript(text).map((exchange) => ({
    ...exchange,
    command: exchange.command.split(" ")[0],
    adapt: (stdout, args) => stdout.replaceAll("|", /\|\w+\|/.exec(args.join(" "))[0]),
  }));
}

const sbatch = (reply) => [{ command: "sbatch --parsable", ...reply }];
const failed = (words) =>
  sbatch({ stderr: `sbatch: error: Batch job submission failed: ${words}\n`, exitCode: 1 });

testScheduler(slurm, {
  recorded: [
    {
      title: "jobs in the queue",
      exchanges: recording("in-queue"),
      query,
      reports: [
        ...ENDED,
        { token: "held", state: "QUEUED", held: true },
        { token: "long", state: "RUNNING" },
      ],
    },
    {
      title: "jobs that only accounting knows",
      exchanges: recording("in-accounting"),
      query,
      reports: [...ENDED, { token: "held", state: "CANCELLED" }, { token: "long", state: "CANCELLED" }],
    },
    {
      title: "an accepted job",
      exchanges: sbatch({ stdout: "197\n" }),
      submission: { outcome: "accepted", schedulerJobId: "197" },
    },
    {
      title: "a job that is too large",
      exchanges: failed("Requested node configuration is not available"),
      submission: { outcome: "refused", temporary: false },
    },
    {
      title: "a lost reply",
      exchanges: failed("Socket timed out on send/recv operation"),
      submission: { outcome: "unknown" },
    },
  ],
});
