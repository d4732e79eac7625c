import { fields, JobSettings, type JsonValue, SpecError } from "@hpc/core";
import * as z from "zod";

const { boolean, choice, duration, integer, line, list, memory, object, text } = fields;

/** Job keys that a site may insist on. */
const NEEDED_KEYS = ["time", "account", "qos", "nodes", "tasks", "cpus"] as const;

const optional = <Shape extends z.ZodRawShape>(shape: Shape) => z.object(shape).partial().shape;

/** CPUs and GPUs are counted over the whole job. */
const limits = () =>
  optional({
    minTime: duration(),
    maxTime: duration(),
    minNodes: integer(1),
    maxNodes: integer(1),
    maxCpus: integer(1),
    minGpus: integer(1),
    maxGpus: integer(0),
    maxMem: memory(),
    maxMemPerCpu: memory(),
    maxJobMem: memory(),
  });

const range = <Bound extends z.ZodType>(bound: Bound) => object(optional({ min: bound, max: bound }));

const day = () =>
  text((value) => {
    const time = /^\d{4}-\d\d-\d\d$/.test(value) ? Date.parse(value) : Number.NaN;
    if (!Number.isNaN(time) && new Date(time).toISOString().startsWith(value)) return value;
    throw new SpecError(`${JSON.stringify(value)} is not a date. Write it like 2026-03-01.`);
  });

const account = () =>
  object({
    name: line(),
    ...optional({
      default: boolean(),
      onlyWhenNamed: boolean(),
      qos: list(line()),
      caps: object(optional({ cpus: integer(0), gpus: integer(0), mem: memory(), jobs: integer(0) })),
    }),
  });

const partition = () =>
  object({
    name: line(),
    ...optional({ default: boolean(), onlyWhenNamed: boolean(), preemptible: boolean(), cpuTwin: line() }),
    ...limits(),
    ...optional({ nodes: list(line()), accounts: list(line()), qos: list(line()) }),
  });

const nodeShape = () =>
  object(
    optional({
      name: line(),
      count: integer(1),
      cpus: integer(1),
      mem: memory(),
      gpus: list(object({ type: line().optional(), count: integer(1) })),
      features: list(line()),
    }),
  );

const gpu = () =>
  object({
    name: line(),
    ...optional({
      aliases: list(line()),
      default: boolean(),
      sliceOf: line(),
      cpus: integer(1),
      mem: memory(),
    }),
  });

const rule = () =>
  object(
    optional({
      when: object(
        optional({
          gpus: range(integer(0)),
          gpusPerNode: range(integer(0)),
          cpus: range(integer(1)),
          nodes: range(integer(1)),
          mem: range(memory()),
          time: range(duration()),
          partition: list(line()),
        }),
      ),
      prefer: list(line()),
      forbid: list(line()),
      warn: line(),
      refuse: line(),
    }),
  ).refine(
    (each) => each.prefer || each.forbid || each.warn || each.refuse,
    "does nothing. Give it prefer, forbid, warn or refuse.",
  );

/** Every key of a preset. A file may leave any of them to the one that it extends. */
export function presetKeys() {
  return optional({
    name: line(),
    description: line(),
    source: line(),
    date: day(),
    retired: object(optional({ date: day(), successor: line() })),
    scheduler: line(),
    options: z.record(z.string(), z.json() as z.ZodType<JsonValue, JsonValue>),
    detect: object(optional({ env: z.record(z.string(), list(line())), hostname: list(line()) })),
    defaults: JobSettings,
    requires: list(choice(NEEDED_KEYS)),
    expects: list(choice(NEEDED_KEYS)),
    choosesPartition: boolean(),
    ignoresMem: boolean(),
    limits: object(limits()),
    accounts: list(account()),
    partitions: list(partition()),
    qos: list(object({ name: line(), ...limits() })),
    nodes: list(nodeShape()),
    gpus: list(gpu()),
    rules: list(rule()),
    notes: list(line()),
  });
}

export type PresetKeys = Readonly<z.output<z.ZodObject<ReturnType<typeof presetKeys>>>>;

type Entry<Key extends "accounts" | "partitions" | "nodes" | "gpus" | "rules"> = NonNullable<
  PresetKeys[Key]
>[number];

export type Limits = NonNullable<PresetKeys["limits"]>;
export type Account = Entry<"accounts">;
export type Partition = Entry<"partitions">;
export type NodeShape = Entry<"nodes">;
export type Gpu = Entry<"gpus">;
export type Rule = Entry<"rules">;

/** Lists whose entries are known by their names. */
export const NAMED_LISTS = ["accounts", "partitions", "qos", "gpus"] as const;
