// Follows a job that keeps running out of memory, until its policy gives up. No scheduler is involved.
import { decide, type Failure, type JobSpec, parseJobSpec } from "@hpc/policy";

let spec: JobSpec | null = parseJobSpec({
  cmd: ["python", "train.py"],
  mem: "32G",
  partition: "main",
  onOom: ["bump_mem(1.5x, max=64G)", "escalate_partition(bigmem)", "fail"],
});

for (let attempt = 1; spec; attempt++) {
  const failure: Failure = { state: "FAILED", cause: "OUT_OF_MEMORY", peakMemory: spec.mem };
  const decision = decide(spec, failure, { attempt });
  console.log(`Attempt ${attempt} ran out of memory. ${decision.reason}`);
  spec = decision.spec;
}
