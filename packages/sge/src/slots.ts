import { type JobSpec, SpecError } from "@hpc/core";

const MAX_SLOTS = 9_999_999;

/** How a job's counts become Grid Engine's one count. */
export interface Shape {
  slots: number;
  tasks: number;
  /** Whether its tasks may be spread over nodes. */
  spansNodes: boolean;
  /** Where the job does not say, all of its slots. */
  slotsPerNode: number;
}

/** `otherwise` is the count of a job that sets none of the keys. */
export function shapeOf(spec: JobSpec, otherwise = 1): Shape {
  const { cpus = 1, nodes, tasksPerNode, tasks = (nodes ?? 1) * (tasksPerNode ?? 1) } = spec;
  const slots = hasCounts(spec) ? cpus * tasks : otherwise;
  if (slots > MAX_SLOTS) {
    throw new SpecError(`${slots} slots are more than Grid Engine can hold. Ask for ${MAX_SLOTS} or fewer.`, {
      path: [cpus > tasks ? "cpus" : "tasks"],
    });
  }
  const perNode = Math.min(tasks, tasksPerNode ?? Math.ceil(tasks / (nodes ?? 1)));
  const spansNodes = tasks > 1 && nodes !== 1 && (tasksPerNode === undefined || tasksPerNode < tasks);
  return { slots, tasks, spansNodes, slotsPerNode: hasCounts(spec) ? cpus * perNode : slots };
}

export function hasCounts({ cpus, tasks, nodes, tasksPerNode }: JobSpec): boolean {
  return (cpus ?? tasks ?? nodes ?? tasksPerNode) !== undefined;
}

/** What the slots of a parallel environment stand for, where its name tells. */
export function meaningOf(environment: string): "cpus" | "tasks" | null {
  if (/mpi|orte|mvapich/i.test(environment)) return "tasks";
  return /smp|omp|openmp|thread|shared|shm|local|multicore/i.test(environment) ? "cpus" : null;
}
