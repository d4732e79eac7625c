import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { parseJobSpec, sge } from "./index.ts";

const MANAGED = {
  body: "true\n",
  token: "ab12-1",
  directory: "/jobs/ab12-1",
  log: "/jobs/ab12-1/scheduler.log",
};

const render = (keys, options?, managed?) =>
  sge.render(parseJobSpec({ cmd: ["true"], ...keys }), { options, managed });
const directives = (...args) =>
  [...render(...args).script.matchAll(/^#\$ (.*?)(?: {2}#.*)?$/gm)].map(([, text]) => text);
const run = (keys, env = {}) =>
  spawnSync("bash", ["-c", render({ cmd: undefined, ...keys }).script], {
    env: { PATH: process.env.PATH, ...env },
    encoding: "utf8",
  });

describe("requests", () => {
  it.each([
    [{ cpus: 4, mem: "8G" }, {}, ["-pe smp 4", "-l h_vmem=2048M"]],
    [{ cpus: 3, mem: "1G" }, {}, ["-l h_vmem=342M"]],
    [{ cpus: 4, memPerCpu: "1G" }, {}, ["-l h_vmem=1024M"]],
    [{ cpus: 4, mem: "8G" }, { memoryScope: "job" }, ["-l h_vmem=8192M"]],
    [{ cpus: 4, memPerCpu: "1G" }, { memoryScope: "job" }, ["-l h_vmem=4096M"]],
    [{ mem: "1G" }, { memoryResource: ["mem", "rmem"] }, ["-l mem=1024M,rmem=1024M"]],
    [{ nodes: 2, tasksPerNode: 4, cpus: 2, mem: "8G" }, {}, ["-pe mpi 16", "-l h_vmem=1024M"]],
    [{ nodes: 1, tasks: 4 }, { pe: "local" }, ["-pe local 4"]],
    [{ cpus: 4, gpus: 1 }, { gpuScope: "slot", gpuResource: "cuda" }, ["-l cuda=0.25"]],
    [{ mem: "8G", native: { sge: ["-pe x 2"] } }, {}, ["-l h_vmem=4096M", "-pe x 2"]],
    [{ time: "1d2h", signal: "USR1@60" }, {}, ["-l h_rt=26:00:00", "-l s_rt=25:59:00"]],
    [{ stdout: "a:b %x-%j.log" }, {}, ['-o ":a:b $JOB_NAME-$JOB_ID.log"', "-j y"]],
    [{ cwd: "run", stdout: "out" }, {}, ["-cwd", "-o run/out"]],
    [{ array: "2-20:2%5", maxParallel: 3 }, {}, ["-t 2-20:2", "-tc 3"]],
  ])("renders %j with %j", (keys, options, expected) => {
    expect(directives(keys, options)).toEqual(expect.arrayContaining(expected));
  });

  it("takes only the name from a native -pe when the job has counts", () => {
    const found = directives({ cpus: 8, native: { sge: ["-pe openmp 16 -R y"] } });
    expect(found.filter((text) => /^-(pe|R) /.test(text))).toEqual(["-pe openmp 8", "-R y"]);
  });

  it.each([
    ["1st", "_1st"],
    ["a/b:c@d*e", "a_b_c_d_e"],
    ["é <x>", "___x_"],
    ["ALL", "_ALL"],
  ])("calls the job %s %s, and says so", (name, safe) => {
    expect(directives({ name })).toContain(`-N ${safe}`);
    expect(render({ name }).warnings).toEqual([expect.stringMatching(/^name: /)]);
  });

  it.each([
    [{ cpus: 2, gpus: 1 }, /^gpus: .*gpu_scope/],
    [{ tasks: 8, mem: "8G" }, /^mem: /],
    [{ time: "1h", signal: "TERM@60" }, /^signal: /],
    [{ time: "30s", signal: "USR1@60" }, /^signal: /],
    [{ priority: -5000 }, /^priority: .*counts as -1023/],
    [{ array: "0-3", stdout: "%a.log" }, /^stdout: /],
  ])("warns of %j", (keys, warning) => {
    expect(render(keys).warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each([
    [{ reservation: "course" }, /qrstat/],
    [{ dependency: "afterok:12" }, /like 12,13/],
    [{ time: "1h", native: { sge: ["-l arch=x,h_rt=5"] } }, /clashes with the key time/],
    [{ native: { sge: ["-o x"] } }, /Use the key stdout/],
    [{ native: { sge: ["-w v"] } }, /dry-run/],
    [{ native: { sge: ["-ac a=#1"] } }, /cut short/],
    [{ native: { sge: ["-pe smp"] } }, /number of slots/],
  ])("refuses %j", (keys, message) => {
    expect(() => render(keys, {}, MANAGED)).toThrow(message);
  });
});

describe("a stand-alone script", () => {
  it.each([
    [99, 1],
    [100, 1],
    [3, 3],
    [0, 0],
  ])("turns exit %i into %i", (code, seen) => {
    expect(run({ cmd: ["sh", "-c", `exit ${code}`] }).status).toBe(seen);
  });

  it.each([
    ["0-8:4", "4"],
    ["1,7,9", "7"],
  ])("gives the second task of %s the id %s", (array, id) => {
    const env = { SGE_TASK_ID: "2", SGE_TASK_FIRST: "1", SGE_TASK_LAST: "3" };
    expect(run({ array, shell: "echo $HPC_TASK_ID $SGE_TASK_ID" }, env).stdout).toBe(`${id} ${id}\n`);
  });
});

describe("a managed script", () => {
  it("carries the token, the array and what it waits for", () => {
    const dependencies = [7, 7, 8].map((id) => ({ schedulerJobId: `${id}`, condition: "any" }));
    const managed = { ...MANAGED, array: { size: 5, maxParallel: 2 }, dependencies, noRequeue: true };
    expect(directives({}, {}, managed)).toEqual([
      "-S /bin/bash",
      "-N true.hpc-ab12-1",
      "-wd /jobs/ab12-1",
      "-o /jobs/ab12-1/scheduler.log",
      "-j y",
      "-t 1-5",
      "-tc 2",
      "-hold_jid 7,8",
      "-r n",
    ]);
  });

  it("keeps the step of the user's array", () => {
    expect(render({ array: "1-91:10" }, {}, MANAGED).script).toContain("export SGE_TASK_STEPSIZE=10\n");
  });

  it("refuses a condition that Grid Engine would not check", () => {
    const dependencies = [{ schedulerJobId: "7", condition: "success" }];
    expect(() => render({}, {}, { ...MANAGED, dependencies })).toThrow(/not for the condition "success"/);
  });
});
