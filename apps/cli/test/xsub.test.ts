import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "vitest";
import { untilExists } from "./harness.ts";
import { createLogin } from "./xsub-login.ts";

describe.concurrent("xsub, xstat and xdel", () => {
  it("run a job with no scheduler, and outlive the login", async ({ expect }) => {
    const { home, write, json } = createLogin({ XSUB_TYPE: "None" });
    write("it's $a.sh", `${untilExists(join(home, "go"))}; pwd >where\n`);
    const { job_id: id, raw_output } = await json(
      `xsub 'it'\\''s $a.sh' -d='my work' --log=logs --param '{"mpi_procs":2,"omp_threads":"1"}'`,
    );
    expect(raw_output).toEqual([id]);
    expect(await json(`xstat -m ${id} 99999999`)).toEqual({
      [id]: { status: "running", raw_output: [expect.stringContaining("a_xsub.sh")] },
      99999999: { status: "finished", raw_output: [] },
    });
    write("go", "");
    await expect
      .poll(() => json(`xstat ${id}`), { interval: 500 })
      .toEqual({ status: "finished", raw_output: [] });
    expect(readFileSync(join(home, "my work/where"), "utf8")).toBe(`${home}/my work\n`);
    expect(existsSync(join(home, "logs/xsub.log"))).toBe(true);
  });

  it("delete one job's processes, and nothing else", async ({ expect, onTestFinished }) => {
    const { home, write, run, json } = createLogin({ XSUB_TYPE: "none" });
    const bystander = spawn("sleep", ["600"], { detached: true });
    onTestFinished(() => void bystander.kill());
    write("loop.sh", `echo $$ >pid; ${untilExists(join(home, "never"))}\n`);
    write("job.sh", "exec bash loop.sh\n");
    const { job_id: id } = await json("xsub job.sh");
    await expect.poll(() => readFileSync(join(home, "pid"), "utf8")).toMatch(/\n/);
    expect(await run(`xdel ${id}`)).toMatchObject({ exitCode: 0 });
    await expect
      .poll(async () => Object.values(await json(`xstat -m ${id} $(<pid)`)), { interval: 500 })
      .toMatchObject([{ status: "finished" }, { status: "finished" }]);
    expect(await run(`xdel ${bystander.pid}`)).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("left alone"),
    });
    expect(bystander.signalCode).toBeNull();
  });

  it("tell OACIS their parameters, and that -m exists", async ({ expect }) => {
    const { run, json } = createLogin({ XSUB_TYPE: "FUGAKU" });
    expect(await json("xsub -t")).toMatchObject({
      parameters: { low_priority_job: { default: "false", options: ["true", "false"] } },
      template: expect.arrayContaining(["#!/bin/bash"]),
    });
    expect(await run("xstat --help")).toMatchObject({
      exitCode: 0,
      stdout: expect.stringContaining("multiple"),
    });
  });

  it.for([
    ["XSUB_TYPE= xstat 1", "XSUB_TYPE is not set"],
    ["xsub a.sh -p '[1]'", "-p: [1] is not a JSON object"],
    ["xsub a.sh --queue b", "Unknown option '--queue'. See xsub --help."],
    ["xdel 1 2", "exactly one job id"],
  ])("refuse %s in one line", async ([line, words], { expect }) => {
    const { exitCode, stdout, stderr } = await createLogin({ XSUB_TYPE: "none" }).run(line);
    expect([exitCode, stdout, stderr.split("\n")]).toEqual([1, "", [expect.stringContaining(words)]]);
  });

  it("print one JSON object when forced to", async ({ expect }) => {
    const { run, json } = createLogin({ XSUB_TYPE: "none", XSUB_FORCE_JSON: "1" });
    expect(await json("xstat")).toEqual({ STDOUT: expect.stringContaining("PID") });
    expect(await json("xstat 99999999 5")).toEqual({
      status: "finished",
      raw_output: [],
      STDERR: expect.any(String),
    });
    const { exitCode, stdout } = await run("xsub");
    expect([exitCode, JSON.parse(stdout)]).toEqual([1, { ERROR: expect.stringContaining("job script") }]);
  });

  it("take a type from a plugin that has nothing else", async ({ expect }) => {
    const { write, run, json } = createLogin({ XSUB_TYPE: "mine", HPC_CONFIG: "config.yaml" });
    write("config.yaml", "plugins: [./broken.mjs, ./site.mjs]\n");
    write("broken.mjs", "throw new Error('no luck');\n");
    write(
      "site.mjs",
      `const states = { command: ([id]) => ["echo", "JOBID ST\\n" + id + " GO"], column: 2, running: /GO/, finished: /END/ };
      const mine = { name: "Mine", scheduler() {}, template: [], commands: { overview: [] }, states };
      export default { name: "site", xsubTypes: [mine] };`,
    );
    expect(await json("xstat 5")).toEqual({ status: "running", raw_output: ["5 GO"] });
    expect((await run("XSUB_TYPE=mime xstat 5")).stderr).toMatch(/Did you mean Mine\?\n.*no luck/);
  });
});
