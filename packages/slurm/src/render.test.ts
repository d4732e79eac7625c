import { spawnSync } from "node:child_process";
import { findLookalike } from "@hpc/core/internal";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseJobSpec, slurm } from "./index.ts";

const MANAGED = { body: "run\n", token: "t0k", directory: "/jobs/50%/t0k", log: "/jobs/50%/t0k/log" };

const render = (keys, options) => slurm.render(parseJobSpec({ cmd: ["true"], ...keys }), options);
const directives = (keys, options) =>
  [...render(keys, options).script.matchAll(/^#SBATCH (.*)$/gm)].map(([, text]) => text);
const native = (...entries) => ({ native: { slurm: entries } });
const refusal = (path, words) =>
  expect.objectContaining({ code: "SPEC", path, message: expect.stringMatching(words) });

describe("a stand-alone script", () => {
  test("has every key", () => {
    const keys = {
      ...{
        name: "my #1",
        partition: "gpu",
        account: "lab",
        qos: "high",
        reservation: "r",
        constraint: "a|b",
      },
      ...{
        priority: -5,
        nodes: 2,
        tasks: 4,
        tasksPerNode: 2,
        cpus: 8,
        exclusive: true,
        gpus: 2,
        gpuType: "a100",
      },
      ...{ mem: "0.5G", time: "1d12h", signal: "USR1@2m", mail: { user: "me@x.org" }, inheritEnv: false },
      ...{
        array: "0-99%10",
        maxParallel: 4,
        cwd: "/w",
        stdout: "o-%A_%a-5%",
        stderr: "none",
        dependency: "singleton",
      },
      native: { slurm: ["--switches=1"], pbs: ["-l x"] },
    };
    expect(directives(keys)).toEqual([
      ...['--job-name="my #1"', "--partition=gpu", "--account=lab", "--qos=high", "--reservation=r"],
      ...[
        '--constraint="a|b"',
        "--nice=5",
        "--nodes=2",
        "--ntasks=4",
        "--ntasks-per-node=2",
        "--cpus-per-task=8",
      ],
      ...["--exclusive", "--mem=512M", "--time=36:00:00", "--signal=B:USR1@120", "--mail-user=me@x.org"],
      ...["--mail-type=END,FAIL", "--export=NONE", "--gres=gpu:a100:2", "--array=0-99%4", "--chdir=/w"],
      ...["--output=o-%A_%a-5%%", "--error=./none", "--dependency=singleton", "--switches=1"],
    ]);
    expect(render(keys).warnings).toEqual([]);
  });

  test("rounds up, never to zero", () => {
    expect(directives({ memPerCpu: "1K", time: "1ms" }).slice(1)).toEqual([
      "--mem-per-cpu=1M",
      "--time=00:00:01",
    ]);
  });

  test("keeps a % in cwd out of the log's patterns", () => {
    expect(directives({ cwd: "a%j", stdout: "%j" }).slice(1)).toEqual(["--output=a%%j/%j"]);
  });

  test("names what it cannot do", () => {
    const keys = {
      name: "é".repeat(200),
      priority: 3,
      pack: 4,
      maxParallel: 2,
      afterSuccess: "a",
      after: "b",
    };
    const named = render(keys).warnings.map((warning) => warning.split(":")[0]);
    expect(named).toEqual(["name", "priority", "pack", "max_parallel", "after_success", "after"]);
    expect(directives(keys)).toEqual([`--job-name="${"é".repeat(127)}"`, "--nice=0"]);
  });

  test("runs by hand, and hands its CPUs and environment on to srun", () => {
    const { script } = render({ cmd: ["printenv", "SRUN_CPUS_PER_TASK", "SLURM_EXPORT_ENV"] });
    const env = { PATH: process.env.PATH, SLURM_CPUS_PER_TASK: "3", SLURM_EXPORT_ENV: "NONE" };
    expect(spawnSync("bash", ["-c", script], { env }).stdout.toString()).toBe("3\nALL\n");
  });

  test.each([
    [{ stdout: "a\\b" }, ["stdout"], /backslash/],
    [{ gpus: 1, gpuType: "a,b" }, ["gpuType"], /one GPU model/],
    [{ signal: "USR1@2d" }, ["signal"], /65535s or less/],
    [{ cpus: 70000 }, ["cpus"], /65533 or less/],
    [{ time: "9999w" }, ["time"], /more than Slurm can hold/],
  ])("refuses %j", (keys, path, words) => {
    expect(() => render(keys)).toThrow(refusal(path, words));
  });
});

describe("a managed script", () => {
  test("leaves folders, logs and arrays to the client", () => {
    const dependencies = [
      { condition: "any", schedulerJobId: "3" },
      { condition: "success", schedulerJobId: "1" },
      { condition: "success", schedulerJobId: "2", taskIndex: 0 },
    ];
    const managed = {
      ...MANAGED,
      array: { size: 5, maxParallel: 2 },
      held: true,
      noRequeue: true,
      delaySeconds: 1.5,
    };
    const keys = { cwd: "w", stdout: "o", array: "7-11", pack: 2 };
    expect(directives(keys, { managed: { ...managed, dependencies } })).toEqual([
      ...["--job-name=true", "--array=0-4%2", "--chdir=/jobs/50%/t0k", "--output=/jobs/50%%/t0k/log"],
      ...["--error=/jobs/50%%/t0k/log", "--open-mode=append", "--comment=hpc:t0k"],
      ...[
        "--dependency=afterok:1:2_0,afterany:3",
        "--kill-on-invalid-dep=no",
        "--hold",
        "--no-requeue",
        "--begin=now+2",
      ],
    ]);
    expect(render(keys, { managed })).toEqual({
      script: expect.stringMatching(/^#!\/bin\/bash\n.*\n\nrun\n$/s),
      warnings: [],
    });
  });

  test("yields to the user's comment and --requeue", () => {
    const found = directives(native("--comment=mine", "--requeue"), {
      managed: { ...MANAGED, noRequeue: true },
    });
    expect(found.filter((text) => /comment|requeue/.test(text))).toEqual(["--comment=mine", "--requeue"]);
  });

  test("refuses a folder whose name would end the directive", () => {
    expect(() => render({}, { managed: { ...MANAGED, directory: "/a\nb/t0k" } })).toThrow(/line break/);
  });

  test.each([
    ["-a 1-3", /key array/],
    ["--out=x", /key stdout/],
    ["-D/tmp", /key cwd/],
    ["-HW", /hpc wait/],
    ["--wrap=ls", /key shell/],
    ["--test-only", /dry-run/],
    ["--open-mode=truncate", /erase/],
    ["-M west", /option cluster/],
    ["--input=data", /full path/],
  ])("refuses native %s", (entry, words) => {
    expect(() => render(native("--hold", entry), { managed: MANAGED })).toThrow(
      refusal(["native", "slurm", 1], words),
    );
  });
});

describe("native entries", () => {
  test.each([
    ["in-%j.txt", "--input=/work/50%%/in-%j.txt"],
    ["/data/in", "--input=/data/in"],
    ["none", "--input=none"],
  ])("the input %s is found from the job's cwd", (path, last) => {
    const keys = { cwd: "/work/50%", ...native(`--input=${path}`) };
    expect(directives(keys, { managed: MANAGED }).at(-1)).toBe(last);
  });

  test.each([{ array: "5-9" }, { array: "5-9", pack: 2 }])("no task of %j gets another's input", (keys) => {
    expect(() => render({ ...keys, ...native("-i /in-%2a") }, { managed: MANAGED })).toThrow(/Redirect/);
  });

  test("another scheduler's directives in the body do not reach sbatch", () => {
    const shell = "cat > job.pbs <<END\n#PBS -q other\nEND";
    expect(render({ cmd: undefined, shell }).script).not.toMatch(/^#PBS/m);
    const { warnings } = slurm.readDirectives(`#!/bin/sh\n#SBATCH -c 2\n${shell}\n`, "j.sh");
    expect(warnings).toEqual([expect.stringMatching(/^j.sh:4: sbatch would also obey #PBS/)]);
  });

  test.each([
    [{ mem: "1G" }, "--mem-per-gpu=1G", /key mem,/],
    [{ tasksPerNode: 2 }, "--tasks-per-node 3", /key tasks_per_node/],
    [{ gpus: 1 }, "--gres=scratch:1,gpu:2", /key gpus/],
    [{ time: "1h" }, "-t5", /key time/],
    [{}, "--comment=two words", /"words" is not an option/],
    [{}, "--comment=a#b", /cut short/],
    [{}, "--comment='a", /never closed/],
    [{}, "--switches", /needs a value/],
  ])("with %j, %s is refused", (keys, entry, words) => {
    expect(() => render({ ...keys, ...native(entry) })).toThrow(refusal(["native", "slurm", 0], words));
  });

  test("other generic resources join the GPUs, ahead of a further component", () => {
    const keys = { gpus: 1, cpus: 1, ...native("-J x", "--gres=scratch:9", "hetjob", "-c 4") };
    expect(directives(keys)).toEqual([
      ...["--cpus-per-task=1", "-J x", "--gres=scratch:9", "--gres=gpu:1,scratch:9", "hetjob", "-c 4"],
    ]);
  });
});

test("any job renders the same each time, and reads back with the same values", () => {
  const character = fc.oneof(
    fc.constantFrom(..." \"'\\#$<>{}=:-\u2028\u00a0"),
    fc.string({ unit: "grapheme", maxLength: 1 }),
  );
  const text = fc
    .string({ unit: character, maxLength: 12 })
    .filter((value) => /^\P{Cc}*$/u.test(value) && value.trim() !== "");
  const identifier = text.filter((value) => !findLookalike(value));
  const path = text.map((value) => `x${value.replace(/[%\\]/g, "")}`);
  const count = fc.integer({ min: 1, max: 60_000 });
  const keys = fc.record(
    {
      ...{ partition: identifier, account: identifier, qos: identifier, reservation: identifier },
      ...{ name: text, constraint: identifier },
      ...{ dependency: identifier, cwd: path, stdout: path.map((value) => `${value}%j%%`), stderr: path },
      ...{ cpus: count, nodes: count, tasks: count, tasksPerNode: count, gpus: count },
      exclusive: fc.constant(true),
      inheritEnv: fc.boolean(),
      priority: count.map((value) => 1 - value),
      mem: fc.integer({ min: 1 }).map((size) => `${size}K`),
      time: fc.integer({ min: 1 }).map((length) => `${length}ms`),
      array: fc.constantFrom("0-9", "1,3,7%2", "0-20:5"),
      signal: count.map((lead) => `TERM@${lead}`),
      mail: fc.record(
        { user: text, on: fc.subarray(["BEGIN", "END", "FAIL"], { minLength: 1 }) },
        { noNullPrototype: true },
      ),
    },
    { requiredKeys: ["name"] },
  );
  fc.assert(
    fc.property(keys, (input) => {
      const { cmd: _, ...spec } = parseJobSpec({ cmd: ["true"], ...input });
      const { script } = render(input);
      expect(render(Object.fromEntries(Object.entries(input).reverse())).script).toBe(script);
      const { settings, warnings } = slurm.readDirectives(script);
      const rounded = (job) => ({ ...job, mem: job.mem?.mebibytes, time: job.time?.seconds });
      expect([rounded(settings), warnings]).toEqual([rounded(spec), []]);
    }),
    { seed: 1, numRuns: 300 },
  );
});
