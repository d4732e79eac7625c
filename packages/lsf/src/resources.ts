import { type JobSpec, SpecError } from "@hpc/core";
import { type Option, toOptions } from "./bsub-options.ts";
import { type LsfOptions, UNITS, type Unit } from "./options.ts";

const MAX_SLOTS = 2 ** 31 - 1;

/** A job in LSF's terms, which count slots: one for each CPU of each task. */
interface Layout {
  slots: number;
  /** Left out when LSF is free to spread the tasks. */
  slotsPerNode?: number;
}

export function layoutOf({ cpus = 1, nodes, tasksPerNode, tasks: given }: JobSpec): Layout {
  const tasks = given ?? (nodes ?? 1) * (tasksPerNode ?? 1);
  const perNode = tasksPerNode ?? (nodes ? Math.ceil(tasks / nodes) : tasks === 1 ? 1 : undefined);
  if (tasks * cpus > MAX_SLOTS) {
    throw new SpecError(`${tasks} tasks of ${cpus} CPUs are more slots than LSF can hold. Ask for fewer.`, {
      path: ["cpus"],
    });
  }
  return { slots: tasks * cpus, slotsPerNode: perNode && Math.min(perNode, tasks) * cpus };
}

export function slotOptions(spec: JobSpec): Option[] {
  const { cpus, nodes, tasks, tasksPerNode } = spec;
  if (!(cpus || nodes || tasks || tasksPerNode)) return [];
  const { slots, slotsPerNode } = layoutOf(spec);
  const span =
    slotsPerNode === slots
      ? slots > 1 && "hosts=1"
      : slotsPerNode
        ? `ptile=${slotsPerNode}`
        : (cpus ?? 1) > 1 && `block=${cpus}`;
  return toOptions({ n: slots, R: span && `span[${span}]` });
}

/** `-M` only limits and `rusage` only reserves, so a job needs both. */
export function memoryOptions(spec: JobSpec, options: LsfOptions = {}): Option[] {
  if (!spec.mem && !spec.memPerCpu) return [];
  const { memoryUnit, reservationUnit = memoryUnit, memoryScope = "node", limitScope = "node" } = options;
  const { slots, slotsPerNode } = layoutOf(spec);
  // Where the spread is LSF's choice, enough is asked for the worst that it can choose.
  const [fewest, most] = [slotsPerNode ?? spec.cpus ?? 1, slotsPerNode ?? slots];
  const [perNode, perCpu] = [spec.mem?.mebibytes, spec.memPerCpu?.mebibytes ?? 0];
  const mebibytes = perNode
    ? { slot: perNode / fewest, node: perNode, job: perNode * Math.ceil(slots / fewest) }
    : { slot: perCpu, node: perCpu * most, job: perCpu * slots };
  return toOptions({
    R: `rusage[mem=${amount(mebibytes[memoryScope], reservationUnit)}]`,
    M: amount(mebibytes[limitScope], memoryUnit),
  });
}

export function resourceWarnings(spec: JobSpec, { memoryScope = "node" }: LsfOptions = {}): string[] {
  const { slots, slotsPerNode } = layoutOf(spec);
  const nodes = slotsPerNode && Math.ceil(slots / slotsPerNode);
  const remedy = "Set nodes or tasks_per_node to reserve less.";
  return [
    spec.nodes &&
      nodes !== spec.nodes &&
      `nodes: LSF fills one node after another, so these tasks take ${nodes}. Make tasks a multiple of nodes.`,
    !nodes && spec.mem && memoryScope === "slot" && `mem: it is reserved for each task. ${remedy}`,
    !nodes &&
      spec.memPerCpu &&
      memoryScope === "node" &&
      `mem_per_cpu: the whole job's memory is reserved on each node. ${remedy}`,
  ].filter((warning) => typeof warning === "string");
}

function amount(mebibytes: number, unit?: Unit): string {
  if (!unit) return `${Math.ceil(mebibytes)}MB`;
  return String(Math.ceil(mebibytes / 1024 ** (UNITS.indexOf(unit) - 1)));
}
