import { type Environment, SpecError } from "@hpc/core";
import { directiveLines } from "./directive-lines.ts";
import { parseOptions } from "./sbatch-options.ts";
import { splitWords } from "./words.ts";

/** With these, sbatch would block, make an array of one job, or hide its id. */
const DISRUPTIVE = ["SBATCH_WAIT", "SBATCH_ARRAY_INX", "SBATCH_QUIET", "SLURM_EXIT_ERROR"];

/** What a parent job was given. Slurm passes these on, and the new job's steps would take them as requests. */
const ALLOCATION =
  `SLURM_ARRAY_* SLURM_CPUS_* SLURM_GPUS* SLURM_GTIDS SLURM_HET_* SLURM_JOB* SLURM_LAUNCH_NODE_IPADDR
  SLURM_LOCALID SLURM_MEM_PER_* SLURM_NNODES SLURM_NODE* SLURM_NPROCS SLURM_NTASKS* SLURM_PROCID SLURM_PTY_*
  SLURM_RESTART_COUNT SLURM_SRUN_COMM_* SLURM_STEP* SLURM_SUBMIT_* SLURM_TASK* SLURM_TOPOLOGY_* SLURM_TRES_*
  SLURMD_NODENAME`.split(/\s+/);

/** Inside a job these describe that job. Outside one, they are the user's or the site's choice. */
const ALLOCATION_OR_CHOICE =
  `SLURM_CPU_BIND* SLURM_CPU_FREQ_REQ SLURM_DISTRIBUTION SLURM_EXPORT_ENV SLURM_GET_USER_ENV
  SLURM_GPU_* SLURM_MEM_BIND* SLURM_OPEN_MODE SLURM_OVERCOMMIT SLURM_THREADS_PER_CORE SRUN_CPUS_PER_TASK
  CUDA_VISIBLE_DEVICES ROCR_VISIBLE_DEVICES GPU_DEVICE_ORDINAL ZE_AFFINITY_MASK`.split(/\s+/);

/** What srun would take as a request, whether a surrounding job or the user set it. */
export const STEP_REQUESTS = [
  ...ALLOCATION,
  ...ALLOCATION_OR_CHOICE,
  ..."SRUN_* SLURM_EXACT SLURM_EXCLUSIVE SLURM_GRES* SLURM_HINT SLURM_LABELIO SLURM_STD* SLURM_TIMELIMIT".split(
    " ",
  ),
];

const MEMORY = ["SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"];
const GPUS = ["SBATCH_GRES", "SBATCH_GPUS*"];
const REQUEUE = ["SBATCH_REQUEUE", "SBATCH_NO_REQUEUE"];

/** The variables that outrank an option, where there is more to it than SBATCH_ and the option's name. */
const RIVALS = new Map([
  ["bb", ["SBATCH_BURST_BUFFER"]],
  ["clusters", ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"]],
  ["cpu-freq", ["SBATCH_CPU_FREQ_REQ"]],
  ["cpus-per-task", ["SBATCH_CPUS_PER_GPU"]],
  ["gpus", GPUS],
  ["gpus-per-node", GPUS],
  ["gpus-per-socket", GPUS],
  ["gpus-per-task", GPUS],
  ["gres", GPUS],
  ["hint", ["SBATCH_HINT", "SLURM_HINT"]],
  ["mem", MEMORY],
  ["mem-per-cpu", MEMORY],
  ["mem-per-gpu", MEMORY],
  ["no-requeue", REQUEUE],
  ["requeue", REQUEUE],
  ["segment", ["SBATCH_SEGMENT_SIZE"]],
  ["switches", ["SBATCH_REQ_SWITCH", "SBATCH_WAIT4SWITCH"]],
  ["time", ["SBATCH_TIMELIMIT"]],
]);

/** The variables to keep from sbatch. SBATCH_* variables outrank directives, and site modules set them. */
export function variablesToUnset(script: string, env: Environment | NodeJS.ProcessEnv = {}): string[] {
  const rivals = optionNames(script).flatMap(
    (name) => RIVALS.get(name) ?? `SBATCH_${name.toUpperCase().replaceAll("-", "_")}`,
  );
  return [
    ...new Set([...DISRUPTIVE, ...ALLOCATION, ...(env.SLURM_JOB_ID ? ALLOCATION_OR_CHOICE : []), ...rivals]),
  ];
}

function optionNames(script: string): string[] {
  try {
    const words = directiveLines(script)
      .filter(({ ignored }) => !ignored)
      .flatMap(({ text, line }) => splitWords(text).words.map((word) => ({ text: word, at: line })));
    return parseOptions(words).flatMap(({ name, isKnown }) => (isKnown ? name : []));
  } catch (error) {
    // sbatch will refuse such a script in its own words.
    if (error instanceof SpecError) return [];
    throw error;
  }
}
