import { execFileSync, spawnSync } from "node:child_process";
import { Duration, Memory, parseJobSpec } from "@hpc/core";
import { describe, expect, it } from "vitest";
import { lsf } from "./index.ts";

const MANAGED = { body: ":\n", token: "t1", directory: "/j/t1", log: "/j/t1/scheduler.log" };
const render = (keys, extra = {}) => lsf.render(parseJobSpec({ cmd: ["true"], ...keys }), extra);
const directives = (keys, extra = {}) =>
  [...render(keys, extra).script.matchAll(/^#BSUB (.*)/gm)].map(([, text]) => text);
const read = (...lines: string[]) => lsf.readDirectives?.(lines.join("\n"), "a.sh");

describe("render", () => {
  it.each([
    [{}, "8192MB", "8192MB"],
    [{ memoryUnit: "KB", reservationUnit: "MB" }, "8192", "8388608"],
    [{ memoryUnit: "GB", memoryScope: "slot" }, "2", "8"],
    [{ memoryUnit: "MB", memoryScope: "slot", limitScope: "slot" }, "2048", "2048"],
    [{ memoryUnit: "MB", limitScope: "job" }, "8192", "16384"],
  ])("reserves and limits memory at a site with %j", (options, reserved, limit) => {
    const expected = ["-n 8", `-R "span[ptile=4] rusage[mem=${reserved}]"`, `-M ${limit}`];
    for (const memory of [{ mem: "8G" }, { memPerCpu: "2G" }])
      expect(directives({ nodes: 2, cpus: 4, ...memory }, { options }).slice(1, 4)).toEqual(expected);
  });

  it("rounds up to whole minutes and whole units", () => {
    const found = directives(
      { time: "61s", mem: "200M", signal: "USR1@90" },
      { options: { memoryUnit: "GB" } },
    );
    expect(found).toEqual(expect.arrayContaining(["-W 0:02", "-M 1", "-wa USR1", "-wt 2"]));
  });

  it("lets a key replace a script's own memory, so that a repair can raise it", () => {
    const job = { mem: "6G", native: { lsf: ['-M 3000 -R "rusage[mem=3000:scratch=5]"'] } };
    expect(directives(job).slice(1, 4)).toEqual([
      '-R "rusage[mem=6144MB]"',
      "-M 6144MB",
      '-R "rusage[scratch=5]"',
    ]);
    expect(render(job).warnings).toEqual([expect.stringMatching(/^native: mem replaces/)]);
  });

  it("writes a managed array with its token, dependencies and hold", () => {
    const dependencies = [
      { schedulerJobId: "7", taskIndex: 2, condition: "success" },
      { schedulerJobId: "8", condition: "failure" },
    ];
    const managed = {
      ...MANAGED,
      array: { size: 5, maxParallel: 2 },
      dependencies,
      held: true,
      noRequeue: true,
    };
    expect(directives({ name: "a[b" }, { managed })).toEqual([
      '-J "a_b.hpc-t1[1-5]%2"',
      "-o /j/t1/scheduler.log",
      '-w "done(7[2]) && ended(8) && !done(8)"',
      "-H",
      "-rn",
    ]);
  });

  it("keeps a job's own expression apart from the conditions that it joins", () => {
    const dependencies = [
      { schedulerJobId: "7", condition: "started" },
      { schedulerJobId: "8", condition: "any" },
    ];
    expect(
      directives({ dependency: "done(1) || exit(2)" }, { managed: { ...MANAGED, dependencies } }),
    ).toContain('-w "started(7) && ended(8) && (done(1) || exit(2))"');
  });

  it("gives a stand-alone array from 0 its own task ids", () => {
    const { script } = render({ cmd: ["printenv", "HPC_TASK_ID"], array: "0-20:5%2" });
    expect(script).toContain('[1-21:5]%2"');
    const env = { PATH: process.env.PATH, LSB_JOBINDEX: "6" };
    expect(execFileSync("bash", ["--norc", "-c", script], { env, encoding: "utf8" })).toBe("5\n");
    expect(read(script)?.settings.array).toBe("0-20:5%2");
  });

  it.each([
    [{ native: { lsf: ["-K"] } }, "native.lsf[0]: -K is for hpc to set"],
    [{ time: "1h", native: { lsf: ["-W 5"] } }, "clashes with the key time"],
    [{ constraint: "a] span[hosts=1" }, "constraint: "],
    [{ account: `it's "so"` }, "account: "],
  ])("refuses %j", (keys, message) => {
    expect(() => render(keys, { managed: MANAGED })).toThrow(message);
  });
});

describe("the prelude", () => {
  const run = (line: string, env) =>
    spawnSync("bash", ["--norc", "-c", [...(lsf.runtime.prelude ?? []), line].join("\n")], {
      env,
      encoding: "utf8",
    });

  it("hides an exit status on which the queue would run the job again", () => {
    expect([99, 9, 0].map((code) => run(`exit ${code}`, { LSB_EXIT_REQUEUE: "98 99" }).status)).toEqual([
      1, 9, 0,
    ]);
  });

  it("keeps the user's own LSB_NTRIES, and not ours", () => {
    const line = 'echo "${LSB_NTRIES-unset}"';
    expect(run(line, { LSB_NTRIES: "1", _HPC_LSB_NTRIES: "1" }).stdout).toBe("unset\n");
    expect(run(line, { LSB_NTRIES: "5" }).stdout).toBe("5\n");
  });
});

describe("readDirectives", () => {
  it("reads past the first command, and takes 1:30 for 90 minutes", () => {
    expect(read("#!/bin/sh", "echo a", "#BSUB -W 1:30 # long enough", "##BSUB -q off")).toEqual({
      settings: { time: Duration.minutes(90) },
      lines: { time: 3 },
      warnings: [],
    });
  });

  it.each([
    ['-J "sweep[1-9:2]%3" -o %J.%I.out', { name: "sweep", array: "1-9:2%3", stdout: "%A.%a.out" }],
    ['-n 32 -R "select[avx2] span[ptile=16]"', { tasks: 32, tasksPerNode: 16, constraint: "avx2" }],
    ["-n4 -x", { tasks: 4, exclusive: true }],
    ["-M 4GB -R rusage[mem=4G]", { mem: Memory.parse("4G") }],
    ['-n 4 -R "span[hosts=1] rusage[mem=4GB]"', { cpus: 4, native: { lsf: ['-R "rusage[mem=4GB]"'] } }],
    ["-M 4GB!", { native: { lsf: ['-M "4GB!"'] } }],
    ["-gpu num=2:mode=shared", { gpus: 2, native: { lsf: ["-gpu mode=shared"] } }],
    ["-n 2,8 -W 10/hostA", { native: { lsf: ["-n 2,8", "-W 10/hostA"] } }],
    ["-B -u me@example.org", { mail: { user: "me@example.org", on: ["BEGIN"] } }],
  ])("reads %s", (text, settings) => {
    expect(read(`#BSUB ${text}`)?.settings).toEqual(settings);
  });

  it("believes the directives once they have been edited", () => {
    const { script } = render({ nodes: 2, cpus: 4 });
    expect(read(script)?.settings).toMatchObject({ nodes: 2, cpus: 4 });
    expect(read(script.replace("-n 8", "-n 12"))?.settings).toEqual({
      name: "true",
      tasks: 12,
      tasksPerNode: 4,
    });
  });

  it.each([
    "-W 01:00:00",
    "-W 0",
    "-n 0",
    '-J "a',
    "-J a[0-3]",
    "-J a[b",
    "-q",
    "-q a b",
    "-P {{ project }}",
  ])("names the line of %s", (text) => {
    expect(() => read("#!/bin/sh", `#BSUB ${text}`)).toThrow(/^a\.sh:2: /);
  });
});
