import { type JobSettings, type KeyPath, parseJobSettings } from "@hpc/core";
import { checked } from "./errors.ts";
import type { Variables } from "./paths.ts";
import type { Layer } from "./settings.ts";

// Only resources and placement: sites define the likes of HPC_NAME and HPC_ENV for ends of their own.
const JOB_VARIABLES = {
  cpus: "HPC_CPUS",
  nodes: "HPC_NODES",
  tasks: "HPC_TASKS",
  tasksPerNode: "HPC_TASKS_PER_NODE",
  exclusive: "HPC_EXCLUSIVE",
  gpus: "HPC_GPUS",
  gpuType: "HPC_GPU_TYPE",
  mem: "HPC_MEM",
  memPerCpu: "HPC_MEM_PER_CPU",
  time: "HPC_TIME",
  partition: "HPC_PARTITION",
  queue: "HPC_QUEUE",
  account: "HPC_ACCOUNT",
  qos: "HPC_QOS",
  reservation: "HPC_RESERVATION",
  priority: "HPC_PRIORITY",
  constraint: "HPC_CONSTRAINT",
} as const satisfies Partial<Record<keyof JobSettings | "queue", string>>;

/** The job keys that `HPC_*` variables set. An empty variable counts as unset. */
export function readJobVariables(env: Variables): Layer {
  const given = new Map(Object.entries(JOB_VARIABLES).filter(([, variable]) => env[variable]));
  const locate = ([key]: KeyPath) => given.get(String(key)) ?? JOB_VARIABLES.queue;
  const values = Object.fromEntries([...given].map(([key, variable]) => [key, env[variable]]));
  return { settings: given.size ? checked(() => parseJobSettings(values), locate) : {}, locate };
}
