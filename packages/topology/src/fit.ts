import { Duration, type JobSpec, Memory } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import type { Demand } from "./demand.ts";
import { matchesAny } from "./names.ts";
import type { Preset } from "./preset.ts";
import { rulesFor } from "./rules.ts";
import type { Limits, NodeShape } from "./schema.ts";
import { amountOf, most, type Site } from "./site.ts";

/** One reason why a site would not take a job. */
export interface Obstacle {
  key: keyof JobSpec;
  /** A clause, such as "partition main allows at most 8 CPUs, and the job asks for 16". */
  text: string;
  /** The request over the limit. Infinity where no smaller request would help. */
  excess: number;
  /** A sentence. A rule's text holds its own. */
  remedy?: string;
}

const UNREACHABLE = Number.POSITIVE_INFINITY;
const LESS = "Ask for less.";

/** The key that a rule's refusal points at is the first of these among its conditions. */
const RULE_KEYS = ["time", "mem", "nodes", "cpus", "gpus"] as const;

const count = (noun: string) => (amount: number) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
const size = (bytes: number) => String(Memory.mebibytes(Memory.bytes(bytes).mebibytes));
const length = (milliseconds: number) => String(Duration.milliseconds(milliseconds));

type Check = [
  keyof Limits,
  keyof JobSpec,
  (demand: Demand) => number | undefined,
  (amount: number) => string,
  string?,
];

/** A time below `minTime` is raised, and so is no obstacle. */
const CHECKS: readonly Check[] = [
  ["maxGpus", "gpus", (job) => job.gpus, count("GPU")],
  ["minGpus", "gpus", (job) => job.gpus, count("GPU")],
  ["maxNodes", "nodes", (job) => job.nodes, count("node")],
  ["minNodes", "nodes", (job) => job.nodes, count("node")],
  ["maxCpus", "cpus", (job) => job.cpus, count("CPU")],
  ["maxMem", "mem", (job) => job.mem, size, " of memory per node"],
  ["maxJobMem", "mem", (job) => job.mem && job.mem * job.nodes, size, " of memory"],
  ["maxMemPerCpu", "mem", (job) => job.mem && job.mem / job.cpusPerNode, size, " of memory per CPU"],
  ["maxTime", "time", (job) => job.time, length],
];

export function findObstacles(site: Site, preset: Preset): Obstacle[] {
  const obstacles = [
    ...checkRules(site, preset),
    ...checkAccess(site, preset),
    ...checkNodes(site, preset),
    ...checkLimits(site),
  ];
  return obstacles.map((each) => (each.key === "mem" ? { ...each, key: site.demand.memKey } : each));
}

/** The site's nodes that have the features and the kind of GPU that the job wants. */
export function suitableShapes({ shapes, demand }: Site, preset: Preset): NodeShape[] {
  const withGpus = shapes.filter((shape) => !demand.gpus || gpusOn(shape, demand));
  return withGpus.filter((shape) => hasFeatures(shape, demand, preset));
}

export function gpusOn({ gpus = [] }: NodeShape, { gpuModels }: Demand): number {
  const wanted = gpus.filter(({ type }) => !gpuModels || !type || gpuModels.includes(type));
  return wanted.reduce((sum, each) => sum + each.count, 0);
}

function* checkRules(site: Site, preset: Preset): Generator<Obstacle> {
  for (const { refuse, when = {} } of rulesFor(site, preset)) {
    if (!refuse) continue;
    const key = RULE_KEYS.find((each) => each in when) ?? (when.gpusPerNode ? "gpus" : "partition");
    yield { key, text: refuse.replace(/\.$/, ""), excess: UNREACHABLE };
  }
}

function* checkAccess(site: Site, preset: Preset): Generator<Obstacle> {
  const { account, partition, title, qos } = site;
  const barred = (key: keyof JobSpec, text: string) => ({
    key,
    text,
    excess: UNREACHABLE,
    remedy: `Name another ${key === "qos" ? "QOS" : key}.`,
  });
  if (rulesFor(site, preset).some(({ forbid }) => matchesAny(forbid, account?.name))) {
    yield barred("account", `a rule forbids account ${account?.name} for such a job`);
  }
  if (account && partition?.accounts && !matchesAny(partition.accounts, account.name)) {
    yield barred("account", `${title} is only for the accounts ${partition.accounts.join(", ")}`);
  }
  if (partition?.qos && !matchesAny(partition.qos, qos)) {
    yield barred("qos", `${title} takes only the QOS ${partition.qos.join(", ")}`);
  }
  if (qos && account?.qos && !account.qos.includes(qos)) {
    yield barred("qos", `account ${account.name} may use only the QOS ${account.qos.join(", ")}`);
  }
}

function* checkLimits({ bounds, demand, gpus }: Site): Generator<Obstacle> {
  for (const [name, key, measure, show, noun = ""] of CHECKS) {
    if (name === "maxGpus" && gpus === "none") continue;
    for (const { title, limits } of bounds) {
      const [asked, limit] = [measure(demand), amountOf(limits[name])];
      if (asked === undefined || limit === undefined) continue;
      const isFloor = name.startsWith("min");
      if (isFloor ? asked >= limit : asked <= limit) continue;
      const text = `${title} ${isFloor ? "needs at least" : "allows at most"} ${show(limit)}${noun}`;
      yield {
        key,
        text: `${text}, and the job asks for ${show(asked)}`,
        remedy: isFloor
          ? "Ask for more."
          : name === "maxMemPerCpu"
            ? "Ask for less, or for more CPUs."
            : LESS,
        excess: isFloor ? limit / asked : asked / limit,
      };
    }
  }
}

/** Narrows the nodes by one need after another, and reports the first that leaves too few. */
function checkNodes(site: Site, preset: Preset): Obstacle[] {
  const { demand, title } = site;
  const lacks = (key: keyof JobSpec, what: string) => [
    { key, text: `${title} has no ${what}`, excess: UNREACHABLE, remedy: `Change ${snakeCase(key)}.` },
  ];
  if (demand.gpus && site.gpus === "none") return lacks("gpus", "GPUs");
  if (!site.shapes.length) return [];
  if (demand.gpuModels && !site.shapes.some((shape) => gpusOn(shape, demand))) {
    return lacks("gpuType", `${demand.gpuModels[0]} GPUs`);
  }
  let shapes = suitableShapes(site, preset);
  if (!shapes.length)
    return demand.constraint ? lacks("constraint", `such node with ${demand.constraint}`) : [];

  const needs = [
    ["gpus", demand.gpusPerNode, (shape: NodeShape) => gpusOn(shape, demand), count("GPU")],
    ["cpus", demand.cpusPerNode, (shape: NodeShape) => shape.cpus, count("CPU")],
    ["mem", demand.mem ?? 0, (shape: NodeShape) => shape.mem?.bytes, size],
  ] as const;
  for (const [key, asked, measure, show] of needs) {
    const limit = most(shapes.map(measure));
    if (asked > limit) {
      const which = shapes.length < site.shapes.length ? "suitable node" : "node";
      const text = `the largest ${which} of ${title} has ${show(limit)}, and the job asks for ${show(asked)} on one`;
      return [{ key, text, excess: asked / limit, remedy: LESS }];
    }
    shapes = shapes.filter((shape) => asked <= most([measure(shape)]));
  }
  const total = shapes.reduce((sum, shape) => sum + most([shape.count]), 0);
  if (demand.nodes <= total) return [];
  const text = `${title} has ${count("suitable node")(total)}, and the job needs ${demand.nodes}`;
  return [{ key: "nodes", text, excess: demand.nodes / total, remedy: LESS }];
}

/** Only a plain list of known features is judged. Anything else is the scheduler's to read. */
function hasFeatures({ features = [] }: NodeShape, { constraint = "" }: Demand, preset: Preset): boolean {
  const choices = constraint.split("|").map((choice) => choice.split(/[&,]/));
  const isKnown = (word: string) => preset.nodes?.some((shape) => shape.features?.includes(word));
  if (!choices.flat().every(isKnown) || (choices.length > 1 && /[&,]/.test(constraint))) return true;
  return choices.some((words) => words.every((word) => features.includes(word)));
}
