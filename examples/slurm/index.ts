// Renders a job, submits it, asks Slurm about it and cancels it.
import { parseJobSpec, slurm } from "@hpc/slurm";

const spec = parseJobSpec({ name: "nap", cmd: ["sleep", "60"], mem: "50M", time: "2m", stdout: "/dev/null" });
const { script } = slurm.render(spec);
console.log(script);

const cluster = slurm.connect();
const submission = await cluster.submit({ script });

if (submission.outcome === "accepted") {
  const job = { schedulerJobId: submission.schedulerJobId };
  const answer = await cluster.query([job]);
  const state = answer.outcome === "answered" ? answer.jobs[0]?.state : answer.message;
  console.log(`Job ${job.schedulerJobId}: ${state}`);

  const cancelled = await cluster.cancel([job]);
  console.log(cancelled.outcome === "done" ? "Cancelled." : cancelled.message);
} else if (submission.outcome === "refused" && submission.kind === "no-command") {
  console.log(`This machine can only render: ${submission.message}`);
} else {
  console.error(submission.message);
  process.exitCode = 1;
}
