import type { JobSpec } from "@hpc/core";
import { named } from "./names.ts";
import type { Preset } from "./preset.ts";
import type { Gpu } from "./schema.ts";

/** What a job takes, in bytes and milliseconds. What it leaves open is undefined. */
export interface Demand {
  nodes: number;
  cpus: number;
  cpusPerNode: number;
  tasksPerNode: number;
  gpus: number;
  gpusPerNode: number;
  /** The models that would do. Undefined when any would. */
  gpuModels: string[] | undefined;
  /** Per node. */
  mem: number | undefined;
  time: number | undefined;
  /** The key by which it asked for memory. */
  memKey: "mem" | "memPerCpu";
  constraint: string | undefined;
}

/** `nodeCpus` is the size of the nodes, over which a job that gives only `tasks` is spread. */
export function demandOf(spec: JobSpec, preset: Preset, nodeCpus = Number.POSITIVE_INFINITY): Demand {
  const { cpus = 1, tasks = (spec.nodes ?? 1) * (spec.tasksPerNode ?? 1) } = spec;
  const nodes =
    spec.nodes ??
    Math.max(1, Math.ceil(tasks / (spec.tasksPerNode ?? Math.max(1, Math.floor(nodeCpus / cpus)))));
  const tasksPerNode = Math.ceil(tasks / nodes);
  const cpusPerNode = cpus * tasksPerNode;
  const gpusPerNode = spec.gpus ?? (asksGpusNatively(spec, preset) ? 1 : 0);
  const models = gpusCalled(preset, spec.gpuType).map(({ name, sliceOf }) => sliceOf ?? name);
  return {
    nodes,
    cpus: cpus * tasks,
    cpusPerNode,
    tasksPerNode,
    gpus: gpusPerNode * nodes,
    gpusPerNode,
    gpuModels: spec.gpuType && gpusPerNode ? [spec.gpuType, ...models] : undefined,
    mem: spec.memPerCpu ? spec.memPerCpu.bytes * cpusPerNode : spec.mem?.bytes,
    time: spec.time?.milliseconds,
    memKey: spec.memPerCpu ? "memPerCpu" : "mem",
    constraint: spec.constraint,
  };
}

/** The GPUs that go by a name. An alias such as `48gb` may stand for several. */
export function gpusCalled({ gpus = [] }: Preset, name: string | undefined): Gpu[] {
  const exact = named(gpus, name);
  return exact ? [exact] : gpus.filter(({ aliases }) => name && aliases?.includes(name));
}

/** Forms such as GPUs per task have no job key. Such a job still belongs where the GPUs are. */
function asksGpusNatively({ native }: JobSpec, { scheduler }: Preset): boolean {
  return native?.[scheduler]?.some((option) => /gpus?\b[^\s=]*[\s=:]+\S*[1-9]/i.test(option)) ?? false;
}
