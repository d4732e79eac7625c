import type { PjmOptions } from "@hpc/pjm";
import type { StateColumn, Values, XsubType } from "../type.ts";

/** A resource group, with the most nodes and hours that it takes. */
export type Group = readonly [name: string, nodes?: number, hours?: number];

const RUNNING = /^(RNA|RNP|RUN|RNE|RNO|SWO|SWD|SWI|SPP|SPD|RSM|HLD)$/;

/** What all the types over pjsub have in common. */
export function overPjm(
  machine: PjmOptions["machine"],
  { overview = [], ...states }: Partial<StateColumn> & { overview?: string[] } = {},
): Pick<XsubType, "scheduler" | "options" | "commands" | "states"> {
  return {
    scheduler: async () => (await import("@hpc/pjm")).pjm,
    options: { machine },
    commands: {
      submit: (values) => {
        const log = (kind: string) => `${values("log_dir")}/%j.${kind}.txt`;
        return ["pjsub", values("wrapper"), "-o", log("o"), "-e", log("e"), "--spath", log("i")];
      },
      overview: [["pjstat", ...overview]],
    },
    states: {
      command: (ids) => (ids.length === 1 ? ["pjstat", ...ids] : ["pjstat"]),
      all: ["pjstat"],
      column: 4,
      running: RUNNING,
      finished: /^(EXT|CCL|RJT|ERR)$/,
      unknown: /^\[ERR\.\] PJM .* Job .* does not exist/m,
      ...states,
    },
  };
}

/** The first group that has room. With none, the name is empty. */
export function chooseGroup(groups: readonly Group[], nodes: string, elapse: string): string {
  const seconds = elapse.split(":").reduce((total, part) => total * 60 + Number(part), 0);
  const fits = ([, most = Infinity, hours = Infinity]: Group) =>
    volume(nodes) <= most && seconds <= hours * 3600;
  return groups.find(fits)?.[0] ?? "";
}

/** The processes must fit the shape, and the shape the nodes. */
export function checkShape(values: Values, perNode: number): string | undefined {
  const [node, shape] = [values("node"), values("shape")];
  const [outer, inner] = [sides(node), sides(shape)];
  if (outer.length !== inner.length)
    return `node is ${node} and shape is ${shape}, but they must have the same number of dimensions.`;
  if (inner.some((side, at) => side > (outer[at] ?? 0)))
    return `shape is ${shape}, but no side of it may be longer than that of node, ${node}.`;
  return checkProcesses(values, perNode * volume(shape));
}

export function checkProcesses(values: Values, most: number): string | undefined {
  if (Number(values("mpi_procs")) <= most) return undefined;
  return `mpi_procs is ${values("mpi_procs")}, but these nodes hold at most ${most}. Ask for more nodes.`;
}

export function checkThreads(values: Values, cores: number): string | undefined {
  const threads = Number(values("max_mpi_procs_per_node")) * Number(values("omp_threads"));
  if (threads <= cores) return undefined;
  return `max_mpi_procs_per_node × omp_threads is ${threads}, but must be at most a node's ${cores} cores.`;
}

function volume(shape: string): number {
  return sides(shape).reduce((product, side) => product * side, 1);
}

function sides(shape: string): number[] {
  return shape.split("x").map(Number);
}
