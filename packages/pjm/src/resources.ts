import { type JobSpec, Memory, SpecError } from "@hpc/core";
import type { Machine } from "./machines.ts";
import { formatElapse } from "./times.ts";

/** A request, by `Request.key`, with the job key behind it. `true` has no value; `false` and `undefined` ask nothing. */
export type Wish = readonly [
  request: string,
  value: string | number | boolean | undefined,
  key?: keyof JobSpec,
];

const MAX_PRIORITY = 255;
const MAIL_LETTERS = { BEGIN: "b", END: "e", FAIL: "e", REQUEUE: "r", ALL: "ber", NONE: "" };

/** What the job asks of the machine, whoever submits it. */
export function resourceWishes(spec: JobSpec, machine: Machine, gpuResource?: string): Wish[] {
  const { unit, cores, title } = machine;
  const { cpus = 1, tasks = 1, priority, mail } = spec;
  const fitting = spec.tasksPerNode ?? Math.max(1, Math.floor(cores / cpus));
  const nodes = spec.nodes ?? Math.ceil(tasks / fitting);
  const coresUsed = cpus * (spec.tasksPerNode ?? Math.ceil(tasks / nodes));
  if (spec.cpus && coresUsed > cores) {
    throw new SpecError(
      `${coresUsed} cores on one node are more than ${title}'s ${cores}. Ask for fewer, or set the option cores.`,
      { path: ["cpus"] },
    );
  }
  const mem = spec.mem ?? (spec.memPerCpu && Memory.bytes(spec.memPerCpu.bytes * coresUsed));
  const events = mail ? (mail.on ?? (["END"] as const)) : [];
  const letters = [..."ber"].filter((letter) => events.some((event) => MAIL_LETTERS[event].includes(letter)));
  return [
    ["-L rscgrp", plainName(spec, "partition"), "partition"],
    [`-L ${unit}`, (spec.nodes !== undefined || nodes > 1) && nodes, spec.nodes ? "nodes" : undefined],
    ["-L vnode-core", unit === "vnode" && (spec.exclusive ? cores : spec.cpus && coresUsed), "cpus"],
    [`-L ${unit}-mem`, mem && `${mem.mebibytes}Mi`, spec.mem ? "mem" : "memPerCpu"],
    [`-L ${gpuResource}`, Boolean(gpuResource && spec.gpus) && spec.gpus, "gpus"],
    ["-L elapse", spec.time && formatElapse(spec.time), "time"],
    ["--mpi proc", spec.tasks, "tasks"],
    ["--mpi max-proc-per-node", spec.tasksPerNode, "tasksPerNode"],
    ["-g", plainName(spec, "account"), "account"],
    ["-p", priority !== undefined && Math.min(Math.max(priority, 0), MAX_PRIORITY), "priority"],
    ["-m", letters.join(",") || undefined, mail?.on && "mail"],
    ["--mail-list", mail?.user, "mail"],
    ["-X", spec.inheritEnv !== false],
    // PJM reads its own variables, such as PJM_LLIO_GFSCACHE, before the script starts.
    ...Object.entries(spec.env ?? {})
      .filter(([name]) => name.startsWith("PJM_"))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, value]): Wish => [`-x ${name}`, value, "env"]),
  ];
}

export function resourceWarnings(spec: JobSpec, machine: Machine, gpuResource?: string): string[] {
  const { priority = 0, mail } = spec;
  const isWhole = machine.unit === "node";
  const wholeNodes = `${machine.title} always gives whole nodes, of ${machine.cores} cores.`;
  const events = mail?.on ?? [];
  return [
    isWhole && spec.cpus && `cpus: ${wholeNodes} Set OMP_NUM_THREADS under env to use fewer.`,
    isWhole && spec.exclusive !== undefined && `exclusive: ${wholeNodes}`,
    spec.memPerCpu && "mem_per_cpu: PJM limits memory by node, so it gets the sum for one node's CPUs.",
    spec.gpus && !gpuResource && "gpus: none is asked for. If the site has any, set the option gpu_resource.",
    spec.gpuType && "gpu_type: PJM has no GPU models. Choose the partition that has them.",
    spec.qos && "qos: PJM has none. Choose a partition.",
    spec.reservation && "reservation: PJM has none. Choose a partition.",
    spec.constraint && "constraint: PJM has no node features. Put the site's -L options under native.pjm.",
    spec.signal && "signal: PJM sends no warning ahead of the time limit.",
    (priority < 0 || priority > MAX_PRIORITY) &&
      `priority: PJM's run from 0 to ${MAX_PRIORITY}, so ${priority} counts as the nearest of those.`,
    machine.title === "Fugaku" &&
      mail &&
      !mail.user &&
      !events.includes("NONE") &&
      "mail: Fugaku's pjsub needs an address with it. Set mail.user.",
    events.includes("FAIL") &&
      !events.includes("END") &&
      "mail: PJM cannot write on failure alone, so it writes at every end.",
  ].filter((warning) => typeof warning === "string");
}

function plainName(spec: JobSpec, key: "partition" | "account"): string | undefined {
  const value = spec[key];
  if (!value || /^\w[\w.@+-]*$/.test(value)) return value;
  throw new SpecError(
    `${JSON.stringify(value)} is not the name of one PJM group. Give one name, of letters, digits, _, . and -.`,
    { path: [key] },
  );
}
