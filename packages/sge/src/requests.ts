import { Duration, type JobSpec, Memory, SpecError } from "@hpc/core";
import { parseSignal } from "@hpc/core/script";
import type { Native } from "./native.ts";
import { withNote } from "./notes.ts";
import { DEFAULTS, type SgeOptions } from "./options.ts";
import { hasCounts, meaningOf, type Shape, shapeOf } from "./slots.ts";

/** Directives and warnings. What is not text is left out. */
export interface Part {
  directives?: unknown[];
  warnings?: unknown[];
}

interface Request {
  spec: JobSpec;
  options: SgeOptions;
  native: Native;
  shape: Shape;
}

const MIN_PRIORITY = -1023;
const MAIL_LETTERS = { BEGIN: "b", END: "e", FAIL: "a", REQUEUE: "a", ALL: "bea", NONE: "n" };

/** What each text key may hold. qsub has no way to escape anything else. */
const FORMS = {
  partition: [/^[\w*@!(][\w.*@,!|&()?[\]+-]*$/, "a queue. Give one that qconf -sql lists, like all.q"],
  account: [/^\w[\w.+=-]*$/, "an account. Use letters, digits and . _ + = -"],
  reservation: [/^\d+$/, "a reservation. Give the number that qrstat shows"],
  constraint: [/^\w[^\s#'"]*$/, "resources. Write them like arch=lx-amd64,ib, with no space, quote or #"],
  gpuType: [/^[\w*][\w.*|+-]*$/, "a GPU model. Give one that qhost -F shows, like a100"],
  dependency: [/^[\w*][\w.*?+=,-]*$/, "jobs to wait for. List their ids or names, like 12,13"],
} as const;

/** The directives that a stand-alone and a managed script share. */
export function requests(spec: JobSpec, options: SgeOptions, native: Native): Part[] {
  for (const [key, [form, advice]] of Object.entries(FORMS)) {
    const value = spec[key as keyof typeof FORMS];
    if (value === undefined || form.test(value)) continue;
    throw new SpecError(`${JSON.stringify(value)} is not how Grid Engine names ${advice}.`, { path: [key] });
  }
  const shape = shapeOf(spec, Number.parseInt(native.find("-pe")?.[1] ?? "", 10) || 1);
  return [placement, slots, memory, gpus, time, mail].map((part) => part({ spec, options, native, shape }));
}

function placement({ spec, options, native }: Request): Part {
  const { partition, account, qos, reservation, priority, constraint, exclusive } = spec;
  const { exclusiveResource = DEFAULTS.exclusiveResource, accountAs } = options;
  const level = Math.max(MIN_PRIORITY, Math.min(0, priority ?? 0));
  const isNative = [native.find("-P")?.[0], native.find("-A")?.[0]].includes(account);
  const alone = `-l ${exclusiveResource}=true`;
  return {
    directives: [
      partition && `-q ${partition}`,
      account &&
        !isNative &&
        (accountAs === "project" ? withNote(`-P ${account}`, { account }) : `-A ${account}`),
      reservation && `-ar ${reservation}`,
      priority !== undefined && `-p ${level}`,
      constraint && withNote(`-l ${constraint}`, { constraint }),
      exclusive &&
        (exclusiveResource === DEFAULTS.exclusiveResource ? alone : withNote(alone, { exclusive })),
    ],
    warnings: [
      qos &&
        "qos: Grid Engine has no such thing. Use partition, or put a project (-P NAME) under native.sge.",
      (priority ?? 0) !== level &&
        `priority: Grid Engine lets users choose from ${MIN_PRIORITY} to 0, so ${priority} counts as ${level}. An operator can put a higher -p under native.sge.`,
    ],
  };
}

function slots({ spec, options, native, shape }: Request): Part {
  const { tasks, spansNodes } = shape;
  const { cpus, nodes = 1, tasksPerNode } = spec;
  const named = native.find("-pe")?.[0];
  const name = named ?? (spansNodes ? (options.mpiPe ?? DEFAULTS.mpiPe) : (options.pe ?? DEFAULTS.pe));
  const directive = `-pe ${name} ${shape.slots}`;
  const isPlain = meaningOf(name) === (tasks === 1 ? "cpus" : tasks === shape.slots && "tasks");
  const rule = `the allocation rule of the parallel environment decides where slots go, so the job only asks ${name} for ${shape.slots}. Set the scheduler's option mpi_pe to one with the rule that you need.`;
  return {
    directives: [
      hasCounts(spec) &&
        (named || shape.slots > 1) &&
        (isPlain ? directive : withNote(directive, { tasks: tasks > 1 ? tasks : undefined, cpus })),
    ],
    warnings: [nodes > 1 && `nodes: ${rule}`, spansNodes && tasksPerNode && `tasks_per_node: ${rule}`],
  };
}

function memory({ spec, options, shape }: Request): Part {
  const { mem, memPerCpu, nodes, tasksPerNode } = spec;
  const { memoryResource = DEFAULTS.memoryResource, memoryScope = DEFAULTS.memoryScope } = options;
  const { slotsPerNode } = shape;
  const asked = mem ?? memPerCpu;
  if (!asked) return {};
  const factor = memoryScope === "slot" ? (mem ? 1 / slotsPerNode : 1) : mem ? 1 : slotsPerNode;
  const directive = `-l ${memoryResource.map((name) => `${name}=${asked.scale(factor).mebibytes}M`).join(",")}`;
  const isPlain = memoryResource.join() === "h_vmem" && factor === 1 && Boolean(mem) === (shape.slots === 1);
  const keys = { [mem ? "mem" : "memPerCpu"]: String(Memory.mebibytes(asked.mebibytes)) };
  const isGuess = shape.spansNodes && factor !== 1 && (nodes ?? tasksPerNode) === undefined;
  return {
    directives: [isPlain ? directive : withNote(directive, keys, shape.slots)],
    warnings: [
      isGuess &&
        `${mem ? "mem" : "mem_per_cpu"}: the job does not say how its tasks are spread, so all ${shape.slots} slots are counted as one node's. Set tasks_per_node, or use ${mem ? "mem_per_cpu" : "mem"}.`,
    ],
  };
}

function gpus({ spec, options, shape }: Request): Part {
  const { gpus, gpuType } = spec;
  const { gpuResource = DEFAULTS.gpuResource, gpuScope, gpuTypeResource } = options;
  if (!gpus) return {};
  const total = gpus * Math.ceil(shape.slots / shape.slotsPerNode);
  // Rounded down, so that the slots' shares never add up to one GPU more.
  const count = gpuScope === "slot" ? Math.floor((gpus / shape.slotsPerNode) * 1e6) / 1e6 : total;
  const directive = `-l ${gpuResource}=${count}`;
  const isPlain = gpuResource === DEFAULTS.gpuResource && count === gpus;
  return {
    directives: [
      isPlain ? directive : withNote(directive, { gpus }, shape.slots),
      gpuType && gpuTypeResource && `-l ${gpuTypeResource}=${gpuType}`,
    ],
    warnings: [
      !gpuScope &&
        shape.slots > 1 &&
        `gpus: some sites multiply ${gpuResource}=${count} by the job's ${shape.slots} slots. Set the scheduler's option gpu_scope: slot if qconf -sc calls it consumable YES, and job otherwise.`,
      gpuType &&
        !gpuTypeResource &&
        "gpu_type: Grid Engine has no standard resource for it, so any model may be given. Name the site's in the scheduler's option gpu_type_resource.",
    ],
  };
}

function time({ spec: { time, signal } }: Request): Part {
  const warning = signal ? parseSignal(signal) : undefined;
  const soft = warning?.name === "USR1" && time ? time.seconds - warning.before.seconds : 0;
  const isSent = soft > 0 && soft < (time?.seconds ?? 0);
  return {
    directives: [
      time && `-l h_rt=${time.toClock()}`,
      isSent && `-l s_rt=${Duration.seconds(soft).toClock()}`,
    ],
    warnings: [
      signal &&
        !isSent &&
        `signal: Grid Engine warns only with USR1, and within the job's own time, so ${signal} is not sent. Write it like USR1@60, with a longer time.`,
    ],
  };
}

function mail({ spec: { mail }, native }: Request): Part {
  if (!mail) return {};
  const events = mail.on ?? (native.find("-m") ? null : (["END", "FAIL"] as const));
  const letters =
    events && ([...new Set(events.flatMap((event) => [...MAIL_LETTERS[event]]))].join("") || "n");
  if (mail.user && /[\s#'"]|^-/.test(mail.user)) {
    throw new SpecError(
      `${JSON.stringify(mail.user)} is not an address that qsub can read. Remove spaces, quotes and #.`,
      {
        path: ["mail", "user"],
      },
    );
  }
  return {
    directives: [mail.user && `-M ${mail.user}`, letters && `-m ${letters}`],
    warnings: [
      mail.on?.includes("FAIL") &&
        !letters?.includes("e") &&
        "mail: Grid Engine's FAIL covers a job that is killed, but not one that exits with an error. Add END.",
    ],
  };
}
