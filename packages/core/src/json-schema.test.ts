import { readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { jobJsonSchema } from "./json-schema.ts";
import { parseJobSettings, parseJobSpec } from "./spec.ts";

const readJson = (name) => JSON.parse(readFileSync(new URL(`../${name}`, import.meta.url), "utf8"));
const schema = readJson("job.schema.json");
const accepts = new Ajv({ allowUnionTypes: true }).compile(schema);

const JOB_FILE = `
name: train
cmd: [python, train.py, --lr, 1e-3]
cpus: 8
gpus: 1
mem: 32G
time: 2h
partition: main
array: 0-99%10
env: { OMP_NUM_THREADS: 8 }
setup: [module load python]
signal: USR1@60
mail: { user: me@example.org, on: [END, FAIL] }
on_oom: ["bump_mem(1.5x, max=128G)", escalate_partition, fail]
on_timeout: ["bump_time(2x, max=24h)", fail]
on_preempt: [resubmit]
max_hops: 5
retry:
  { max_attempts: 3, on_exit_codes: [75], on_states: [FAILED, TIMED_OUT], backoff: { initial: 5s, factor: 2, max: 5m } }
unattended: true
key: train-seed-42
native: { slurm: [--switches=1] }
`;

test("job.schema.json is current (to update it: pnpm --filter @hpc/core schema)", () => {
  expect(schema).toEqual(jobJsonSchema());
});

test("the package ships and exports it", () => {
  const { files, exports } = readJson("package.json");
  expect(files).toContain("job.schema.json");
  expect(exports["./job.schema.json"]).toBe("./job.schema.json");
});

test("accepts a full job file, and the same job as hpc prints it", () => {
  const job = parse(JOB_FILE);
  expect(accepts(job) || accepts.errors).toBe(true);
  expect(accepts(JSON.parse(JSON.stringify(parseJobSpec(job)))) || accepts.errors).toBe(true);
});

test("describes every key", () => {
  expect(Object.entries(schema.properties).filter(([, key]) => !key.description)).toEqual([]);
});

test.each([
  { mem_per_cpu: "4G" },
  { memPerCpu: "4G" },
  { queue: "main" },
  { on_oom: "resubmit" },
  { retry: { maxAttempts: 2, on_exit_codes: 75 } },
  { native: { slurm: "--switches=1" } },
  { metadata: { any_Key: [1, { nested: null }] } },
  { time: null, setup: null, mail: null },
])("accepts %j, as hpc does", (job) => {
  expect(accepts(job)).toBe(true);
  expect(() => parseJobSettings(job)).not.toThrow();
});

test.each([
  { memory: "4G" },
  { retry: { attempts: 2 } },
  { retry: { backoff: { first: "1s" } } },
  { mail: { on: ["SOMETIMES"] } },
  { cmd: "python train.py" },
  { time: 90 },
  { cpus: 0 },
  { env: { "NOT-A-NAME": "x" } },
])("refuses %j, as hpc does", (job) => {
  expect(accepts(job)).toBe(false);
  expect(() => parseJobSettings(job)).toThrow();
});
