import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { parseJobSpec, pbs } from "./index.ts";

const MANAGED = { body: ":\n", token: "abc-1", directory: "/jobs/abc-1", log: "/jobs/abc-1/log" };
const TORQUE = { flavour: "torque" };

const render = (keys, options, managed) =>
  pbs.render(parseJobSpec({ cmd: ["true"], ...keys }), { options, managed });
const directives = (...args) => [...render(...args).script.matchAll(/^#PBS (.*)$/gm)].map(([, text]) => text);
const read = (...lines) =>
  pbs.readDirectives(`#!/bin/sh\n${lines.map((line) => `#PBS ${line}\n`).join("")}`, "a.pbs");
const plain = (value) => JSON.parse(JSON.stringify(value));

describe("render", () => {
  const big = { nodes: 2, tasksPerNode: 4, cpus: 3, gpus: 2, gpuType: "a100", mem: "32G", constraint: "ib" };

  it.each([
    [
      big,
      {},
      [
        "-l select=2:ncpus=12:mpiprocs=4:ompthreads=3:mem=32gb:ngpus=2:gpu_type=a100:ib=True",
        "-l place=scatter",
      ],
    ],
    [big, TORQUE, ["-l nodes=2:ppn=12:ib:gpus=2:a100", "-l mem=64gb"]],
    [big, { select: false, gpuResource: "gpus" }, ["-l ncpus=24", "-l mem=64gb", "-l gpus=4"]],
    [{ cpus: 4, memPerCpu: "500M" }, {}, ["-l select=ncpus=4:mem=2000mb"]],
    [{ cpus: 4, memPerCpu: "500M" }, TORQUE, ["-l nodes=1:ppn=4", "-l mem=2000mb"]],
    [{ tasks: 8, memPerCpu: "1G", qos: "high" }, TORQUE, ["-l procs=8", "-l pmem=1gb", "-l qos=high"]],
    [{ name: "my job/é", time: "1d90s" }, {}, ["-N my_job__", "-l walltime=24:01:30"]],
    [{ name: "a".repeat(20) }, { nameLength: 15 }, [`-N ${"a".repeat(15)}`]],
    [
      { array: "0-20:5%2", stdout: "%a.log", cwd: "/w" },
      {},
      ["-J 0-20:5%2", "-o /w/^array_index^.log", "-j oe"],
    ],
    [{ array: "0-4:2" }, TORQUE, ["-t 0,2,4"]],
  ])("writes %j with %j", (keys, options, expected) => {
    expect(directives(keys, options)).toEqual(expect.arrayContaining(expected));
  });

  it("uses Torque's words for a dependency on an array", () => {
    const dependencies = [
      { schedulerJobId: "1[].a", condition: "success" },
      { schedulerJobId: "2[].a", taskIndex: 3, condition: "success" },
    ];
    const managed = { ...MANAGED, dependencies };
    expect(directives({}, TORQUE, managed)).toContain("-W depend=afterokarray:1[].a,afterok:2[3].a");
    expect(directives({}, {}, managed)).toContain("-W depend=afterok:1[].a:2[3].a");
  });

  it("forbids a requeue, but for a PBS Pro array, where qsub would refuse that", () => {
    const managed = { ...MANAGED, noRequeue: true, array: { size: 2 } };
    expect(directives({}, TORQUE, managed)).toContain("-r n");
    expect(directives({}, {}, managed)).not.toContain("-r n");
    expect(render({}, {}, managed).warnings).toEqual([expect.stringMatching(/^on_preempt:/)]);
  });

  it("keeps the token beside the user's own variables", () => {
    expect(directives({ native: { pbs: ["-v A,B"] } }, {}, MANAGED)).toContain("-v HPC_SUBMISSION=abc-1,A,B");
  });

  it.each(
    [
      [{ array: "1,4,9" }, /^array: .*hpc submit/],
      [{ priority: 2000 }, /^priority: .*1023/],
      [{ tasks: 9, nodes: 2, tasksPerNode: 4 }, /^tasks: /],
      [{ constraint: "a|b" }, /^constraint: /],
      [{ mem: "1G", native: { pbs: ["-l select=1+2"] } }, /^native.pbs\[0\]: .*clashes with the key mem/],
      [{ native: { pbs: ["-t 1-3"] } }, /option of Torque/],
      [{ native: { pbs: ["-W block=true"] } }, /hpc run/, MANAGED],
    ].map(([keys, message, managed]) => ({ keys, message, managed })),
  )("refuses $keys", ({ keys, message, managed }) => {
    expect(() => render(keys, {}, managed)).toThrow(message);
  });

  it("runs a Torque task in the submitter's folder, with a log that no directive can name", () => {
    const folder = mkdtempSync(join(tmpdir(), "hpc-pbs-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const keys = {
      cmd: undefined,
      shell: 'echo "$HPC_TASK_ID $PBS_ARRAYID" >&2',
      array: "1-3",
      stdout: "%A:%a",
    };
    const env = { PBS_JOBID: "7[2].a", PBS_ARRAYID: "2", PBS_O_WORKDIR: folder };
    spawnSync("/bin/bash", { input: render(keys, TORQUE).script, env, cwd: "/" });
    expect(readFileSync(join(folder, "7[].a:2"), "utf8")).toBe("2 2\n");
  });
});

describe("readDirectives", () => {
  it.each([
    [["-l nodes=2:ppn=8,mem=8gb,walltime=90"], { nodes: 2, tasksPerNode: 8, mem: "4G", time: "1m30s" }],
    [
      ["-l ncpus=48,mem=190GB", "-l storage=a+b -P p"],
      { cpus: 48, mem: "190G", native: { pbs: ["-l storage=a+b", "-P p"] } },
    ],
    [["-l select=16:ncpus=1"], { tasks: 16, cpus: 1 }],
    [["-l select=1:ncpus=2+3:ncpus=4"], { native: { pbs: ["-l select=1:ncpus=2+3:ncpus=4"] } }],
    [["-l nodes=1:gpus=1:shared"], { native: { pbs: ["-l nodes=1:gpus=1:shared"] } }],
    [["-t 1-5%2", "-o log.$PBS_JOBID"], { array: "1-5%2", stdout: "log.%j-%a" }],
    [["-E"], { exclusive: true }],
    [["-W x=FLAGS:A", "-W GRES:b"], { native: { pbs: ["-W x=FLAGS:A", "-W x=GRES:b"] } }],
    [
      ["-l procs=1", "-W stagein=a@h:a", "-W stagein=b@h:b"],
      { tasks: 1, native: { pbs: ["-W stagein=a@h:a", "-W stagein=b@h:b"] } },
    ],
    [["-J 1-5", "-o %j.^array_index^", "-j oe", "-e unused"], { array: "1-5", stdout: "%%j.%a" }],
    [["-N first", '-N "a b" -Vq\\\nlong'], { name: "a b", inheritEnv: true, partition: "long" }],
    [
      ["-v A=1,B=x", "-W depend=afterok:1,afterany:2"],
      { env: { A: "1", B: "x" }, dependency: "afterok:1,afterany:2" },
    ],
  ])("reads %j", (lines, settings) => {
    expect(plain(read(...lines).settings)).toEqual(settings);
  });

  it("stops at the first command, and says so", () => {
    const { settings, lines, warnings } = pbs.readDirectives(
      ": x\r\n  #PBS -N a\r\necho\r\n#PBS -q b\r\n",
      "a.pbs",
    );
    expect({ settings, lines }).toEqual({ settings: { name: "a" }, lines: { name: 2 } });
    expect(warnings).toEqual([expect.stringMatching(/^a.pbs:4: qsub ignores/)]);
  });

  it.each([
    "-l walltime=1-00:00:00",
    "-l select=1:mem=1.5gb",
    "-l nodes=1:ppn=x",
    "-N two words",
    '-N "a',
    "-J 5-1",
    "-p high",
    "-q",
  ])("refuses %s at its line", (line) => expect(() => read("-V", line)).toThrow(/^a\.pbs:3: /));
});
