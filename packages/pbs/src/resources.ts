import { type JobSpec, SpecError } from "@hpc/core";
import type { PbsOptions } from "./options.ts";
import { formatSize } from "./units.ts";
import { option, type QsubOption } from "./words.ts";

/** The keys that make up `select` or `nodes`. */
export const SHAPE_KEYS = [
  "nodes",
  "tasks",
  "tasksPerNode",
  "cpus",
  "mem",
  "memPerCpu",
  "gpus",
  "gpuType",
  "constraint",
] as const;

/** A job as equal parts. Each is on a node of its own, unless they are `isLoose`: tasks that may go anywhere. */
interface Shape {
  parts?: number;
  tasksPerPart?: number;
  cpusPerPart?: number;
  mebibytesPerPart?: number;
  isLoose: boolean;
}

export interface Resources {
  options: QsubOption[];
  warnings: string[];
}

export function resourceOptions(spec: JobSpec, options: PbsOptions, hasOwnPlace: boolean): Resources {
  const shape = shapeOf(spec);
  const format = options.flavour === "torque" ? forTorque : options.select === false ? jobWide : forSelect;
  const { options: all, warnings } = format(spec, shape, options);
  const slots = (shape.parts ?? 1) * (shape.tasksPerPart ?? 1);
  if (spec.tasks && spec.tasks > slots) {
    throw new SpecError(
      `${spec.tasks} is more than nodes times tasks_per_node. Raise one, or leave one out.`,
      {
        path: ["tasks"],
      },
    );
  }
  if (spec.tasks && spec.tasks < slots)
    warnings.push(
      `tasks: PBS gives each node the same number, so the job gets ${slots} and not ${spec.tasks}.`,
    );
  if ((spec.tasks ?? 1) > 1 && shape.parts === undefined)
    warnings.push(
      "tasks: with mem or gpus, which count by node, all go on one node. Set nodes to spread them.",
    );
  return { options: all.filter(({ name }) => !hasOwnPlace || name !== "-l place"), warnings };
}

function shapeOf({ nodes, tasks, tasksPerNode, cpus, mem, memPerCpu, gpus }: JobSpec): Shape {
  const isLoose = Boolean(tasks && !nodes && !tasksPerNode && !mem && !gpus);
  const tasksPerPart = isLoose ? 1 : (tasksPerNode ?? (tasks && Math.ceil(tasks / (nodes ?? 1))));
  const parts = isLoose ? tasks : (nodes ?? (tasks && tasksPerNode && Math.ceil(tasks / tasksPerNode)));
  const cpusPerPart = (cpus ?? tasksPerPart) && (cpus ?? 1) * (tasksPerPart ?? 1);
  const mebibytesPerPart = mem?.mebibytes ?? (memPerCpu && memPerCpu.mebibytes * (cpusPerPart ?? 1));
  return { parts, tasksPerPart, cpusPerPart, mebibytesPerPart, isLoose };
}

function forSelect(spec: JobSpec, shape: Shape, options: PbsOptions): Resources {
  const { parts, tasksPerPart, cpusPerPart, mebibytesPerPart } = shape;
  const chunk = [
    ...pairs({
      ncpus: cpusPerPart,
      mpiprocs: tasksPerPart,
      // PBS would set OMP_NUM_THREADS to ncpus.
      ompthreads: (tasksPerPart ?? 1) > 1 ? (spec.cpus ?? 1) : undefined,
      mem: mebibytesPerPart && formatSize(mebibytesPerPart),
    }),
    ...siteResources(spec, options, 1),
  ];
  const select = [...(parts ? [parts] : []), ...chunk.map((pair) => pair.join("="))].join(":");
  const arrangement = shape.isLoose ? "free" : (parts ?? 1) > 1 && "scatter";
  const place = [arrangement, spec.exclusive && "exclhost"].filter(Boolean).join(":");
  return { options: resourceList(pairs({ select, place })), warnings: [] };
}

function jobWide(spec: JobSpec, shape: Shape, options: PbsOptions): Resources {
  const { parts = 1, cpusPerPart, mebibytesPerPart } = shape;
  const totals = pairs({
    ncpus: parts > 1 ? parts * (cpusPerPart ?? 1) : cpusPerPart,
    mem: mebibytesPerPart && formatSize(parts * mebibytesPerPart),
  });
  const warnings = [
    (spec.nodes ?? 1) > 1 &&
      "nodes: without select, PBS is told only the totals, and chooses the nodes itself.",
    spec.exclusive && "exclusive: PBS takes it only with select. Ask for all of a node's CPUs.",
  ];
  return {
    options: resourceList([...totals, ...siteResources(spec, options, parts)]),
    warnings: warnings.filter((warning) => typeof warning === "string"),
  };
}

function forTorque(spec: JobSpec, shape: Shape): Resources {
  const { parts = 1, cpusPerPart, mebibytesPerPart } = shape;
  const properties = features(spec, /^[\w.-]+$/, "ib:bigmem");
  const items = [
    ...(cpusPerPart ? [`ppn=${cpusPerPart}`] : []),
    ...properties,
    // A GPU model is a property like any other, and by custom follows the count.
    ...(spec.gpus ? [`gpus=${spec.gpus}`, ...gpuType(spec)] : []),
  ];
  const isProcs = shape.isLoose && cpusPerPart === 1 && properties.length === 0;
  const hasNodes = !isProcs && (shape.parts !== undefined || items.length > 0);
  // pmem also limits each process, so one with several threads would get a single CPU's share.
  const pmem = (spec.cpus ?? 1) === 1 ? spec.memPerCpu : undefined;
  const resources = pairs({
    procs: isProcs ? parts : undefined,
    nodes: hasNodes ? [parts, ...items].join(":") : undefined,
    mem: pmem ? undefined : mebibytesPerPart && formatSize(parts * mebibytesPerPart),
    pmem: pmem && formatSize(pmem.mebibytes),
  });
  return { options: [...resourceList(resources), ...(spec.exclusive ? [option("-n")] : [])], warnings: [] };
}

function siteResources(spec: JobSpec, options: PbsOptions, parts: number): [string, string][] {
  const { gpuResource = "ngpus", gpuTypeResource = "gpu_type" } = options;
  const taken = ["ncpus", "mpiprocs", "ompthreads", "mem", gpuResource, spec.gpuType && gpuTypeResource];
  const constraints = features(spec, /^[A-Za-z][\w-]*(=[\w.-]+)?$/, "cpu_type=milan:bigmem").map(
    (feature): [string, string] => {
      const [name = "", value = "True"] = feature.split("=");
      if (!taken.includes(name)) return [name, value];
      throw new SpecError(`sets ${name}, which another key is for. Use that key.`, { path: ["constraint"] });
    },
  );
  const gpus = pairs({ [gpuResource]: spec.gpus && spec.gpus * parts, [gpuTypeResource]: gpuType(spec)[0] });
  return [...gpus, ...constraints];
}

function gpuType({ gpus, gpuType }: JobSpec): string[] {
  if (!gpus || !gpuType) return [];
  if (/^[\w.-]+$/.test(gpuType)) return [gpuType];
  throw new SpecError(
    `${JSON.stringify(gpuType)} is not one GPU model. Give a name that pbsnodes -a shows.`,
    {
      path: ["gpuType"],
    },
  );
}

function features({ constraint }: JobSpec, form: RegExp, example: string): string[] {
  const all = constraint?.split(/[:,&]/) ?? [];
  if (all.every((feature) => form.test(feature))) return all;
  throw new SpecError(
    `${JSON.stringify(constraint)} is not a list of features that a node must all have. Write it like ${example}.`,
    { path: ["constraint"] },
  );
}

function pairs(values: Record<string, string | number | undefined>): [string, string][] {
  return Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
}

function resourceList(resources: [string, string][]): QsubOption[] {
  return resources.map(([name, value]) => option(`-l ${name}`, value));
}
