import { Duration, type JobInput, type JobSpec } from "@hpc/core";
import type { OarOptions } from "./options.ts";

export interface Hierarchy {
  /** Such as `/nodes=2/core=4`. Left out, the site's default applies. */
  text?: string;
  warnings: string[];
}

/** What the job's counts become in `-l`, without the walltime. */
export function formatHierarchy(spec: JobSpec, options: OarOptions): Hierarchy {
  const { coreResource = "core", gpuResource = "gpu" } = options;
  const { cpus, tasks, tasksPerNode, gpus, exclusive } = spec;
  const isPlaced = Boolean(spec.nodes || tasksPerNode || gpus || exclusive) || (tasks ?? 1) === 1;
  const nodes = spec.nodes ?? (tasks && tasksPerNode ? Math.ceil(tasks / tasksPerNode) : 1);
  const cores = (cpus ?? 1) * (tasksPerNode ?? Math.ceil((tasks ?? 1) / nodes));
  const countsCores = Boolean(cpus || tasks || tasksPerNode);
  const result = (text: string, ...notes: unknown[]): Hierarchy => {
    const ranks = `OAR counts cores and not tasks, so the job asks for ${text}. Start the tasks on $OAR_NODEFILE.`;
    const all = [tasks && `tasks: ${ranks}`, tasksPerNode && `tasks_per_node: ${ranks}`, ...notes];
    return { text, warnings: all.filter((note) => typeof note === "string") };
  };

  if (gpus) {
    const perGpu = Math.ceil(cores / gpus);
    return result(
      `/nodes=${nodes}/${gpuResource}=${gpus}${countsCores ? `/${coreResource}=${perGpu}` : ""}`,
      exclusive &&
        "exclusive: OAR gives either whole nodes or a number of GPUs. Ask for all of a node's GPUs.",
      cpus && cores % gpus > 0 && `cpus: OAR counts cores per GPU, so each node gets ${perGpu * gpus}.`,
    );
  }
  if (exclusive) {
    return result(`/nodes=${nodes}`, cpus && "cpus: OAR gives whole nodes, however many cores they have.");
  }
  if (!isPlaced) {
    return result(
      `/${coreResource}=${cores}`,
      (cpus ?? 1) > 1 && "cpus: OAR may split a task's cores between nodes. Set nodes or tasks_per_node.",
    );
  }
  return countsCores || spec.nodes ? result(`/nodes=${nodes}/${coreResource}=${cores}`) : { warnings: [] };
}

/** Splits a value of `-l`. A walltime counts hours first: `2` is two hours, and `1:30` ninety minutes. */
export function splitWalltime(value: string): { hierarchy: string; time?: Duration } {
  const match = /(?:^|,)[\s,]*walltime\s*=\s*(\d{1,9})(?::(\d{1,9}))?(?::(\d{1,9}))?$/.exec(value);
  if (!match) return { hierarchy: value };
  const [hours = 0, minutes = 0, seconds = 0] = match.slice(1).map((part) => Number(part ?? 0));
  return {
    hierarchy: value.slice(0, match.index).trim(),
    time: Duration.seconds(hours * 3600 + minutes * 60 + seconds),
  };
}

/** The job keys that say the same, or null when none do. */
export function readHierarchy(text: string): JobInput | null {
  if (!text) return {};
  const match =
    /^(?:\/(?:nodes|host|network_address)=([1-9]\d*))?(?:\/gpu=([1-9]\d*))?(?:\/core=([1-9]\d*))?$/.exec(
      text.replace(/\s/g, "").replace(/^\/*/, "/"),
    );
  if (!match) return null;
  const [nodes, gpus, cores] = match.slice(1).map((count) => (count ? Number(count) : undefined));
  if (gpus)
    return nodes || gpus === 1
      ? { ...(nodes && { nodes }), gpus, ...(cores && { cpus: cores * gpus }) }
      : null;
  if (nodes) return cores ? { nodes, cpus: cores } : { nodes, exclusive: true };
  return cores === 1 ? { cpus: 1 } : { tasks: cores };
}
