import type { JobState } from "@hpc/core";

// The shapes that `hpc usage --json` prints. Amounts are for the whole job, and what is unknown is null.

/** One attempt of a job or of an array's task, or one pack of tasks. */
export interface JobUsage {
  /** hpc's own id, if the job is one of its own. */
  id: string | null;
  attempt: number | null;
  scheduler: string;
  schedulerJobId: string | null;
  /** As the scheduler counts. */
  taskIndex: number | null;
  name: string | null;
  user: string | null;
  state: JobState;
  partition: string | null;
  submittedAt: string | null;
  startedAt: string | null;
  finishedAt: string | null;
  elapsedSeconds: number | null;
  timeLimitSeconds: number | null;
  nodes: number | null;
  cpus: number | null;
  cpuSeconds: number | null;
  /** Busy on average. */
  cpusUsed: number | null;
  cpusWasted: number | null;
  memoryBytes: number | null;
  peakMemoryBytes: number | null;
  /** Why the true peak may be higher, as a sentence. */
  peakDoubt: string | null;
  /** What the site grants with each CPU. */
  memoryPerCpuBytes: number | null;
  /** Asked for beyond that grant. */
  extraMemoryBytes: number | null;
  extraMemoryWastedBytes: number | null;
  gpus: number | null;
  diskReadBytes: number | null;
  diskWrittenBytes: number | null;
  cpuHours: number | null;
  /** Idle CPUs, and wasted extra memory as the CPUs that it could have served. */
  cpuHoursWasted: number | null;
  /** Shared by the successes of one user under one name, and enough for the largest of them. */
  suggestion: SuggestedRequest | null;
}

/** A smaller request. What should stay as it is, is null. */
export interface SuggestedRequest {
  cpus: number | null;
  /** Per node. */
  memoryBytes: number | null;
  timeSeconds: number | null;
}

/** Each sum is over the jobs for which its figure is known, and null if there is none. */
export interface UsageTotals {
  jobs: number;
  /** Those whose waste is known. The CPU-hours are theirs. */
  measuredJobs: number;
  cpuHours: number | null;
  cpuHoursWasted: number | null;
  gpuHours: number | null;
  diskReadBytes: number | null;
  diskWrittenBytes: number | null;
}

export interface UsageReport {
  /** Oldest first. */
  jobs: JobUsage[];
  totals: UsageTotals;
  /** What could not be learned, as sentences. */
  warnings: string[];
}
