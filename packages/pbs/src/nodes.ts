import { Memory, type NodeInfo } from "@hpc/core";
import { readCoreMap } from "./allocations.ts";
import { type Block, readList } from "./blocks.ts";
import type { PbsOptions } from "./options.ts";
import { readInteger, readSize } from "./units.ts";

/** A node has several states at once, and the first of these that matches counts. */
const STATES = [
  [/down|unknown|stale|unresolvable|not-sent/i, "down"],
  [/maintenance|initializing/, "maintenance"],
  [/offline/, "drained"],
  [/resv-exclusive|reserve/, "reserved"],
  [/busy|job-exclusive|provisioning/, "full"],
  [/job-sharing/, "mixed"],
  [/free|sleep|time-shared/, "idle"],
] as const;

const BUILT_IN = /^(arch|host|vnode|ncpus|mem|vmem|hbmem|naccelerators|accelerator_memory)$/;

type Amounts = Pick<NodeInfo, "cpus" | "memory" | "gpus" | "load" | "features" | "resources">;

/** Both families have the same layout, and only Torque has `np`. */
export function describeNode({ name, attributes }: Block, options: PbsOptions): Omit<NodeInfo, "partitions"> {
  const amounts = attributes.has("np") ? torqueAmounts(attributes) : proAmounts(attributes, options);
  const rawState = attributes.get("state") ?? "";
  const listed = STATES.find(([pattern]) => pattern.test(rawState))?.[1] ?? "unknown";
  const { total = 0, used = 0 } = amounts.cpus ?? {};
  // A node is "free" while it has any room.
  const state = listed === "idle" && used > 0 ? (used < total ? "mixed" : "full") : listed;
  return {
    name,
    state,
    rawState,
    reason: attributes.get("comment") || attributes.get("note") || undefined,
    available: state === "idle" || state === "mixed" || state === "full",
    ...amounts,
  };
}

/** What is not assigned is not listed. */
function proAmounts(attributes: Block["attributes"], options: PbsOptions): Amounts {
  const { gpuResource = "ngpus", gpuTypeResource = "gpu_type" } = options;
  const offered = (name: string) => attributes.get(`resources_available.${name}`);
  const assigned = (name: string) => attributes.get(`resources_assigned.${name}`) ?? "0";
  const [cpus, gpus] = [readInteger(offered("ncpus")), readInteger(offered(gpuResource))];
  const memory = readSize(offered("mem"));
  const own = [...attributes].flatMap(([key, value]) => {
    const name = /^resources_available\.(.+)/.exec(key)?.[1];
    return name && name !== gpuResource && !BUILT_IN.test(name) ? [[name, value]] : [];
  });
  return {
    cpus: cpus === undefined ? undefined : { total: cpus, used: readInteger(assigned("ncpus")) },
    memory: memory?.bytes ? { total: memory, used: readSize(assigned("mem")) } : undefined,
    gpus: listGpus(gpus, readInteger(assigned(gpuResource)), offered(gpuTypeResource)),
    resources: own.length ? Object.fromEntries(own) : undefined,
  };
}

function torqueAmounts(attributes: Block["attributes"]): Amounts {
  const status = (name: string) =>
    new RegExp(`(?:^|,)${name}=([^,]*)`).exec(attributes.get("status") ?? "")?.[1];
  const [memory, withSwap, left] = ["physmem", "totmem", "availmem"].map((name) => readSize(status(name)));
  const cpus = readInteger(attributes.get("np"));
  const gpuStates = attributes.get("gpu_status")?.match(/gpu_state=\w+/g);
  const load = Number.parseFloat(status("loadave") ?? "");
  return {
    cpus: cpus === undefined ? undefined : { total: cpus, used: readCoreMap(attributes.get("jobs")).length },
    memory: memory && {
      total: memory,
      consumed: withSwap && left && Memory.bytes(Math.max(0, withSwap.bytes - left.bytes)),
    },
    gpus: listGpus(
      readInteger(attributes.get("gpus")),
      gpuStates?.filter((state) => /Exclusive|Shared/.test(state)).length,
    ),
    load: Number.isNaN(load) ? undefined : load,
    features: readList(attributes.get("properties")),
  };
}

function listGpus(total: number | undefined, used: number | undefined, model?: string): NodeInfo["gpus"] {
  if (total === undefined) return undefined;
  return total > 0 ? [{ model: model ?? null, total, used }] : [];
}
