import { type JobInput, type Memory, SpecError } from "@hpc/core";
import type { Flavour } from "./options.ts";
import { readSize } from "./units.ts";

/** The keys that some options amount to together, and the names of those options. */
export interface Reading {
  keys: JobInput;
  from: string[];
}

/** The value of an option, by its name. */
export type Lookup = (name: string) => string | undefined;

/** In Torque's `nodes` these look like properties, and set the mode of the GPUs. */
const GPU_MODES = /^(exclusive(_thread|_process)?|shared|default|reseterr)$/;

/** Reads the size of a job. A request that no keys can say, such as unlike nodes, gives none. */
export function readResources(value: Lookup, flavour: Flavour): Reading[] {
  if (value("-L") !== undefined) return [];
  const [select, nodes] = [value("-l select"), value("-l nodes")];
  if (select !== undefined) return readSelect(select, value("-l place"));
  const shape = nodes === undefined ? readTotals(value, flavour) : readNodes(nodes);
  if (!shape) return [];
  const place = nodes === undefined ? readPlace(value("-l place"), "pack") : [];
  return [...shape, ...readMemory(value, flavour, shape[0]?.keys ?? {}), ...place];
}

function readSelect(select: string, place?: string): Reading[] {
  const [, count, list = ""] = /^(?:(\d+)(?::|$))?(.*)$/s.exec(select) ?? [];
  const items = list ? list.split(":") : [];
  if (select.includes("+")) return [];
  const unreadable = items.find((item) => !/^[A-Za-z][\w-]*=./.test(item));
  if (unreadable !== undefined)
    throw refusal("select", `has ${JSON.stringify(unreadable)}. Write it like 2:ncpus=8:mem=4gb.`);
  const { ncpus, mpiprocs, ompthreads, mem, ngpus, gpu_type, ...others }: Record<string, string | undefined> =
    Object.fromEntries(items.map((item) => item.split(/=(.*)/s, 2)));
  const [parts, cpusPerPart, tasksPerNode, threads, gpus] = [count, ncpus, mpiprocs, ompthreads, ngpus].map(
    (text) => readCount("select", text),
  );
  const memory = readAmount("select", mem);
  const cpus = cpusPerPart === undefined ? undefined : cpusPerPart / (tasksPerNode ?? 1);
  const features = Object.entries({ ...others, ...(gpu_type && !gpus && { gpu_type }) }).map(
    ([name, text]) => (text === "True" ? name : `${name}=${text}`),
  );
  const isPortable =
    ![parts, cpus, tasksPerNode, memory?.bytes].includes(0) &&
    Number.isInteger(cpus ?? 1) &&
    (cpus !== undefined || (tasksPerNode ?? 1) === 1) &&
    [...features, gpu_type ?? "none"].every((feature) => /^[\w-]+(=[\w.-]+)?$/.test(feature));
  if (!isPortable) return [];

  // Chunks of one task that may share nodes are tasks, not nodes.
  const arrangement = place?.split(":").find((word) => /^(v?scatter|free|pack)$/.test(word));
  const isTaskSized = (tasksPerNode ?? 1) === 1 && !memory && !gpus && parts !== undefined;
  const isLoose = isTaskSized && (arrangement === "free" || (!arrangement && parts > 1 && cpus === 1));
  const keys = {
    ...(isLoose ? { tasks: parts } : { nodes: parts, tasksPerNode }),
    cpus,
    mem: memory,
    gpus,
    gpuType: gpus ? gpu_type : undefined,
    constraint: features.join(":") || undefined,
    env: threads !== undefined && threads !== (cpus ?? 1) ? { OMP_NUM_THREADS: threads } : undefined,
  };
  return [{ keys, from: ["-l select"] }, ...readPlace(place, isLoose ? "free" : "scatter")];
}

function readPlace(place: string | undefined, implied: string): Reading[] {
  const words = place?.split(":").filter((word) => word !== implied);
  if (!words?.every((word) => word === "excl" || word === "exclhost")) return [];
  return [{ keys: words.length ? { exclusive: true } : {}, from: ["-l place"] }];
}

/** `ppn` does not tell processes from threads. On one node it is taken for CPUs, and on several for MPI ranks. */
function readNodes(text: string): Reading[] | null {
  const [count = "", ...items] = text.split(":");
  if (!/^[1-9]\d*$/.test(count) || !items.every((item) => /^((ppn|gpus)=[^+#]*|[\w.-]+)$/.test(item)))
    return null;
  const number = (name: string) =>
    readCount("nodes", items.find((item) => item.startsWith(`${name}=`))?.slice(name.length + 1));
  if (items.some((item) => GPU_MODES.test(item))) return null;
  const [, gpuType] = /:gpus=[1-9]\d*:([\w.-]+)$/.exec(text) ?? [];
  const properties = (gpuType ? items.slice(0, -1) : items).filter((item) => !item.includes("="));
  const keys = {
    nodes: Number(count),
    [count === "1" ? "cpus" : "tasksPerNode"]: number("ppn"),
    gpus: number("gpus"),
    gpuType,
    constraint: properties.join(":") || undefined,
  };
  return [{ keys, from: ["-l nodes"] }];
}

function readTotals(value: Lookup, flavour: Flavour): Reading[] {
  const keys: [string, keyof JobInput][] =
    flavour === "torque"
      ? [["procs", "tasks"]]
      : [
          ["ncpus", "cpus"],
          ["ngpus", "gpus"],
        ];
  return keys.flatMap(([name, key]) => {
    const count = readCount(name, value(`-l ${name}`));
    return count ? [{ keys: { [key]: count }, from: [`-l ${name}`] }] : [];
  });
}

/** Outside `select`, `mem` is for the whole job. */
function readMemory(value: Lookup, flavour: Flavour, { nodes = 1, tasks }: JobInput): Reading[] {
  const total = readAmount("mem", value("-l mem"));
  if (total?.bytes) {
    const keys = tasks
      ? { memPerCpu: total.scale(1 / Number(tasks)) }
      : { mem: total.scale(1 / Number(nodes)) };
    return [{ keys, from: ["-l mem"] }];
  }
  const memPerCpu = flavour === "torque" && !total ? readAmount("pmem", value("-l pmem")) : undefined;
  return memPerCpu?.bytes ? [{ keys: { memPerCpu }, from: ["-l pmem"] }] : [];
}

function readCount(resource: string, text?: string): number | undefined {
  if (text === undefined || /^\d{1,9}$/.test(text)) return text === undefined ? undefined : Number(text);
  throw refusal(resource, `has ${JSON.stringify(text)} for a count. Write a whole number.`);
}

function readAmount(resource: string, text?: string): Memory | undefined {
  const amount = readSize(text);
  if (text === undefined || amount) return amount;
  throw refusal(
    resource,
    `has ${JSON.stringify(text)} for memory. Write a whole number, like 1500mb or 4gb.`,
  );
}

function refusal(resource: string, problem: string): SpecError {
  return new SpecError(`-l ${resource} ${problem}`, { path: [`-l ${resource}`] });
}
