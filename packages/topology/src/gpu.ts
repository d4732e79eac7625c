import { type JobSpec, Memory } from "@hpc/core";
import { didYouMean } from "@hpc/core/internal";
import { demandOf, gpusCalled } from "./demand.ts";
import { namesOf } from "./names.ts";
import { PlacementError } from "./placement.ts";
import type { Preset } from "./preset.ts";

export interface GpuAdvice {
  /** The model, where the job names none. */
  model: JobSpec;
  /** The recommended cores and memory, where the job leaves them open. */
  share: JobSpec;
  warnings: string[];
}

/** Checks a job's GPU against the cluster's, and says what goes with it. */
export function adviseOnGpus(spec: JobSpec, preset: Preset): GpuAdvice {
  if (!spec.gpus) return { model: {}, share: {}, warnings: [] };
  if (spec.gpuType) checkName(spec.gpuType, preset);
  const gpuType = spec.gpuType ?? preset.gpus?.find((each) => each.default)?.name;
  const model = spec.gpuType || !gpuType ? {} : { gpuType };
  const [gpu, rival] = gpusCalled(preset, gpuType);
  if (!gpu || rival) return { model, share: {}, warnings: [] };

  const demand = demandOf(spec, preset);
  if (gpu.sliceOf && demand.gpus > 1) {
    const problem = `${gpuType} is a slice of a GPU, and a job can have only one. Ask for 1, or for whole ${gpu.sliceOf} GPUs.`;
    throw new PlacementError(problem, { path: ["gpus"] });
  }
  const cpus = gpu.cpus && gpu.cpus * spec.gpus;
  const mem = preset.ignoresMem ? undefined : gpu.mem?.scale(spec.gpus);
  // A job that gives only a number of tasks may be spread over any number of nodes.
  const isLaidOut = !spec.tasks || spec.tasks <= spec.gpus || spec.nodes || spec.tasksPerNode;
  const share = {
    ...(cpus && !spec.cpus && isLaidOut && { cpus: Math.max(1, Math.floor(cpus / demand.tasksPerNode)) }),
    ...(mem && !demand.mem && { mem }),
  };
  const excess = (key: string, asked: string, advised: string) =>
    `${key}: ${asked} is more than the ${advised} that ${preset.name} recommends for ${spec.gpus} ${gpuType}, so the job may wait longer or be charged for more GPUs.`;
  const warnings = [
    cpus && demand.cpusPerNode > cpus && excess("cpus", String(demand.cpusPerNode), String(cpus)),
    mem &&
      demand.mem &&
      demand.mem > mem.bytes &&
      excess("mem", String(Memory.bytes(demand.mem)), String(mem)),
  ];
  return { model, share, warnings: warnings.filter((each) => typeof each === "string") };
}

function checkName(name: string, preset: Preset): void {
  const fitted = (preset.nodes ?? []).flatMap(({ gpus = [] }) => gpus.map(({ type }) => type));
  // A GPU of no stated model may be this one.
  if (fitted.includes(undefined) || fitted.includes(name) || gpusCalled(preset, name).length) return;
  const known = [...new Set([...namesOf(preset.gpus), ...fitted.flatMap((type) => type ?? [])])];
  if (!known.length) return;
  const problem = `${preset.name} has no GPU named ${JSON.stringify(name)}. ${didYouMean(name, known)}`;
  throw new PlacementError(problem, { path: ["gpuType"] });
}
