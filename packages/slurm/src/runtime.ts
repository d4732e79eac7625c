import type { JobRuntime } from "@hpc/core";
import { KILL_PATTERN } from "./kill-lines.ts";

export const runtime = {
  jobId: "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}",
  runId: "$SLURM_JOB_ID",
  restartCount: "SLURM_RESTART_COUNT",
  taskIndex: "SLURM_ARRAY_TASK_ID",
  taskCount: "SLURM_ARRAY_TASK_COUNT",
  taskMin: "SLURM_ARRAY_TASK_MIN",
  taskMax: "SLURM_ARRAY_TASK_MAX",
  killPattern: KILL_PATTERN,
  // Since 26.05, a job's cgroup is named after its SLUID: an s and 13 more characters.
  cgroupPattern: "*/job_[0-9]*|*slurmstepd.scope/s[0-9A-F]????????????*",
  idioms: { commands: "srun|sbatch|sbcast|scontrol|scancel|squeue" },
  prelude: [
    // In Slurm 22.05 and 23.02, srun does not inherit --cpus-per-task.
    '[ -z "${SLURM_CPUS_PER_TASK-}" ] || export SRUN_CPUS_PER_TASK="$SLURM_CPUS_PER_TASK"',
    // srun does inherit --export=NONE, and would start its steps without a PATH.
    '[ "${SLURM_EXPORT_ENV-}" != NONE ] || export SLURM_EXPORT_ENV=ALL',
  ],
} as const satisfies JobRuntime;
