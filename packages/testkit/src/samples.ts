import type { JobInput, JobSpec } from "@hpc/core";
import type { Subject } from "./options.ts";

export type Key = keyof JobSpec;

type Samples = { readonly [Each in Key]?: readonly JobInput[Each][] };

/** The keys that a scheduler must act on in every script. The first value of each is no scheduler's default. */
const REQUESTS = {
  name: ["train", "run_2", "Fit-3.b"],
  cpus: [4, 1, 3, 48],
  nodes: [2, 1, 16],
  tasks: [8, 1, 16, 96],
  tasksPerNode: [4, 1, 2],
  exclusive: [true],
  gpus: [2, 1, 8],
  gpuType: ["a100", "v100"],
  mem: ["3G", "100M", "1537M", "1234567K", "1T"],
  memPerCpu: ["2G", "500M", "1000001K"],
  time: ["2h", "10m", "90s", "1d12h", "100h1m1s"],
  partition: ["long", "gpu-2", "all.q"],
  account: ["physics", "ab_123"],
  qos: ["high", "low_2"],
  reservation: ["course", "R123"],
  priority: [-5, -1, 5],
  constraint: ["skylake", "ib"],
  inheritEnv: [false],
  signal: ["USR1@60", "USR2@120", "TERM@300"],
  mail: [
    { user: "someone@example.org", on: ["END"] },
    { user: "someone@example.org", on: ["BEGIN", "FAIL"] },
  ],
  dependency: ["afterok:4242"],
} as const satisfies Samples;

/** The keys that the client handles in a managed script, and that a stand-alone one must handle itself. */
const STAND_ALONE = {
  array: ["1-10", "0-3", "2-20:2", "1,4,9", "1-100%5"],
  maxParallel: [2, 7],
  pack: [3],
  env: [{ COLOUR: "blue" }],
  loginShell: [true],
  setup: [["echo ready"]],
  cwd: ["/scratch/run"],
  stdout: ["/scratch/out.txt", "out.log"],
  stderr: ["/scratch/err.txt", "err.log"],
  afterSuccess: [["abcd1234"]],
  afterFailure: [["abcd1234"]],
  afterStarted: [["abcd1234"]],
  after: [["abcd1234"]],
} as const satisfies Samples;

export const REQUEST_KEYS = Object.keys(REQUESTS) as Key[];
export const STAND_ALONE_KEYS = Object.keys(STAND_ALONE) as Key[];

/** Keys that mean nothing alone. */
export const COMPANIONS: Partial<Record<Key, Key>> = { gpuType: "gpus", maxParallel: "array", pack: "array" };

export function samplesOf({ values }: Subject, key: Key): readonly unknown[] {
  return ({ ...REQUESTS, ...STAND_ALONE, ...values } as Samples)[key] ?? [];
}

export function companionOf(subject: Subject, key: Key): JobInput {
  const companion = COMPANIONS[key];
  return companion ? { [companion]: samplesOf(subject, companion)[0] } : {};
}

/** Text that shells, schedulers and their export options are known to mangle. */
export const AWKWARD = [
  "two words",
  `it's "quoted"`,
  "a,b=c:d",
  "back\\slash\\",
  "$(touch canary) `touch canary` $HOME",
  "'; touch canary; '",
  '"; touch canary; "',
  "x -q other --partition=other",
  "-x #y {{id}} <&|>*",
  "é 日本",
  "007",
];
