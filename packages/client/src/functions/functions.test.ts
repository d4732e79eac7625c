import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { createRegistry } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { local } from "@hpc/local";
import { slurm } from "@hpc/slurm";
import { afterAll, describe, expect, test } from "vitest";
import * as z from "zod";
import { defineFunction, JobFailedError } from "../functions.ts";
import { createClient } from "../index.ts";
import { importModule } from "../internal/runner.ts";
import { createProject } from "./testing/project.mjs";

const IMPORT = 'import { defineFunction, isMain } from "@hpc/client/functions";';

const project = createProject(["local"], {
  "jobs.js": `${IMPORT}
    const define = (name, run, keys) => defineFunction({ name, module: import.meta.url, ...keys }, run);
    export const echo = define("echo", async (value) => ({ value, pid: process.pid }));
    export const act = define("act", (what) => {
      if (what === "throw") throw new RangeError("diverged", { cause: new Error("too hot") });
      if (what === "late") return new Promise(() => setTimeout(() => null.x));
      if (what === "exit") process.exit(0);
      if (what === "crash") process.kill(process.pid, "SIGKILL");
      if (what === "unstorable") return { next: () => {} };
      if (what === "linger") setInterval(() => {}, 1000);
      return what;
    });
    export const flaky = define("flaky", () => {
      if (process.env.HPC_ATTEMPT === "1") throw Object.assign(new Error("busy"), { exitCode: 75 });
      if (process.env.HPC_ATTEMPT === "2") {
        globalThis.held = Buffer.alloc(200 * 2 ** 20, 1);
        return new Promise((resolve) => setTimeout(resolve, 80_000));
      }
      return Number(process.env.HPC_ATTEMPT);
    }, {
      mem: "150M",
      onOom: ["bump_mem(2x, max=1G)"],
      retry: { maxAttempts: 2, onExitCodes: [75], backoff: { initial: "0s" } },
    });`,
});
const registry = createRegistry([local]);
const home = join(project.dir, "library-home");
const defaults = { env: { XDG_CACHE_HOME: project.env.XDG_CACHE_HOME } };
const client = createClient({ registry, home, defaults, schedulerOptions: { cpus: 4 } });
const { echo, act, flaky } = await importModule(join(project.dir, "jobs.js"));
const here = { name: "here", module: project.write("here.js", "") };

afterAll(async () => {
  await client.close();
  rmSync(project.dir, { recursive: true, force: true, maxRetries: 5 });
});

/** A job that runs until `open` is called. */
async function gate(name) {
  const job = await client.submit({ shell: `until [ -e ${name} ]; do sleep 0.1; done`, cwd: project.dir });
  return { id: job.id, open: () => project.write(name, "") };
}

describe.concurrent("as a job", () => {
  test("a large and rich argument round-trips, and a known key returns the stored result", async () => {
    const value = {
      z: "é".repeat(300_000),
      at: new Date(1),
      set: new Set([1n]),
      data: new Float64Array([NaN]),
    };
    const job = await echo.submit(value, { client, key: "echo" });
    const result = await job.result();
    expect(result.value).toEqual(value);
    expect(Object.keys(result.value)).toEqual(Object.keys(value));
    expect(result.pid).not.toBe(process.pid);
    expect(job.status()).toMatchObject({ name: "echo", state: "SUCCEEDED" });

    expect(await (await echo.submit(value, { client, key: "echo" })).result()).toEqual(result);
    expect(await (await echo.get(job.id, { client })).result()).toEqual(result);
    await expect(echo.submit(1, { client, key: "echo" })).rejects.toThrow(`belongs to job ${job.id}`);
    await expect(act.get(job.id, { client })).rejects.toThrow("is not a job of act. It ran echo");

    rmSync(job.status().jobDir, { recursive: true });
    const again = await echo.submit(value, { client, key: "echo" });
    await expect(again.result()).rejects.toThrow(
      "cleaned up with its folder. Submit it again, with another key.",
    );
  });

  test("a packed map gives results in order, at four files a task", async () => {
    const list = ["ü\n{}", undefined, "linger"];
    const job = await act.map(list, { client, pack: 2 });
    expect(await job.result()).toEqual(list);
    expect(await (await act.get(`${job.id}.2`, { client })).result()).toBe("linger");
    const { jobDir } = job.status();
    expect(readdirSync(join(jobDir, "submissions"))).toHaveLength(1);
    expect(readdirSync(join(jobDir, "files"))).toHaveLength(2);
    expect(readdirSync(join(jobDir, "attempt-1"))).toHaveLength(3 * 4);
  });

  test("a map of nothing gives an empty list, and is a job that others can follow", async () => {
    const job = await act.map([], { client, pack: 2 });
    expect([await job.result(), await job.settled()]).toEqual([[], []]);
    expect(job.status()).toMatchObject({ state: "SUCCEEDED", schedulerJobId: null });
    const next = await client.submit({ cmd: ["true"], afterSuccess: [job.id] });
    expect(await next.wait()).toMatchObject({ state: "SUCCEEDED" });
  });

  test("each way of failing is told apart, and spoils no other task", async () => {
    const job = await act.map(["fine", "throw", "late", "exit", "crash", "unstorable"], { client });
    const [fine, ...failed] = await job.settled();
    const [thrown, late, exit, crash, unstorable] = failed.map(({ reason }) => reason);
    expect(fine).toEqual({ status: "fulfilled", value: "fine" });
    expect(thrown).toBeInstanceOf(RangeError);
    expect(thrown).toMatchObject({ message: "diverged", cause: { message: "too hot" } });
    expect(thrown.stack).toMatch(new RegExp(`jobs.js:5:.*at job ${job.id}.1$`, "s"));
    expect(late).toBeInstanceOf(TypeError);
    expect(exit.message).toContain("the function never returned");
    expect(crash).toBeInstanceOf(JobFailedError);
    expect(crash).toMatchObject({ message: expect.stringContaining("SIGKILL"), job: { cause: "SIGNAL" } });
    expect(unstorable.message).toContain("result.next: a function cannot be stored");
    await expect(job.result()).rejects.toThrow("diverged");
  });

  test("it is retried after an exception, and repaired after a memory kill", async () => {
    const job = await flaky.submit(undefined, { client });
    expect(await job.result()).toBe(3);
    expect(job.status().attempts.map(({ cause }) => cause)).toEqual(["EXIT_CODE", "OUT_OF_MEMORY", null]);
  });

  test("Node's heap limit is lifted, unless the user has set one", async () => {
    const first = await gate("never");
    const options = { client, afterSuccess: [first.id] };
    const env = { NODE_OPTIONS: "--max-old-space-size=100" };
    const jobs = [await echo.submit(1, options), await echo.submit(1, { ...options, env })];
    await client.cancel([...jobs.map(({ id }) => id), first.id]);
    expect(jobs.map((job) => job.status().command.includes("--max-old-space-size"))).toEqual([true, false]);
  });

  test("a cancelled job says so, and one whose code was edited does not run", async () => {
    const helper = project.write("edited/lib/helper.js", "export const factor = 2;");
    const module = project.write(
      "edited/scale.js",
      `${IMPORT} import { factor } from "./lib/helper.js";
      export const scale = defineFunction({ name: "scale", module: import.meta.url }, (n) => n * factor);`,
    );
    const { scale } = await importModule(module);
    const first = await gate("gate");
    const options = { client, afterSuccess: [first.id] };
    const [edited, cancelled] = [await scale.submit(1, options), await scale.submit(2, options)];
    await cancelled.cancel();
    await expect(cancelled.result()).rejects.toThrow(/ended CANCELLED. It was cancelled/);

    project.write("edited/lib/helper.js", "export const factor = 3;");
    first.open();
    await expect(edited.result()).rejects.toThrow(
      `scale was not run, as ${helper} has changed since the job`,
    );
    await expect(scale.submit(1, { client })).rejects.toThrow("has changed since this process loaded it");
  });
});

describe.concurrent("a script that submits its own function, with no client given", () => {
  test("in CommonJS", async () => {
    project.write(
      "common.cjs",
      `const { defineFunction, isMain } = require("@hpc/client/functions");
      const double = defineFunction({ name: "double", module: __filename }, (n) => 2 * n);
      if (isMain(__filename)) double.submit(21).then((job) => job.result()).then(console.log);`,
    );
    expect(await project.run("common.cjs")).toMatchObject({ stdout: "42", stderr: "", exitCode: 0 });
  });

  test("in TypeScript, where a missing guard is named and submits nothing more", async () => {
    const own = createProject(["local"], {
      "loop.ts": `${IMPORT}
        const double = defineFunction({ name: "double", module: import.meta.url }, (n: number) => 2 * n);
        const job = await double.submit(21);
        await job.result().catch((error: Error) => console.log(error.message));`,
    });
    const { stdout } = await own.run("loop.ts");
    const jobs = readdirSync(join(own.env.HPC_HOME, "jobs"));
    rmSync(own.dir, { recursive: true, force: true, maxRetries: 5 });
    expect(stdout).toMatch(/^double.submit\(\) was called inside the job .* under if \(isMain/);
    expect(jobs).toHaveLength(1);
  });
});

describe("in this process", () => {
  const input = z.object({ seed: z.number().transform((seed) => seed + 1) });

  test("a plain call runs here, through both schemas", async () => {
    expect(await echo(1)).toEqual({ value: 1, pid: process.pid });
    const next = defineFunction({ ...here, input, output: z.number().max(5) }, ({ seed }) => seed);
    expect(next({ seed: 1 })).toBe(2);
    expect(() => next({ seed: "1" })).toThrow("here: argument.seed: Invalid input: expected number");
    expect(() => next({ seed: 5 })).toThrow("here: result: Too big");
    await expect(defineFunction({ ...here, output: z.string() }, async () => 1)()).rejects.toThrow(
      "here: result",
    );
  });

  test("bad input is refused before anything is stored", async () => {
    const unused = join(project.dir, "unused-home");
    const options = { client: createClient({ registry, home: unused }) };
    const next = defineFunction({ ...here, input }, () => {});
    await expect(next.map([{ seed: 1 }, {}], options)).rejects.toThrow("here: arguments[1].seed: Invalid");
    await expect(next.map("ab", options)).rejects.toThrow("here.map() takes an array");
    await expect(echo.submit({ log() {} }, options)).rejects.toThrow("echo: argument.log: a function cannot");
    await expect(echo.submit(1, { ...options, array: "0-3" })).rejects.toThrow("Use its map method");
    await expect(echo.submit(1, { ...options, mem: "lots" })).rejects.toThrow(/^mem: /);
    expect(existsSync(unused)).toBe(false);
    expect(() => defineFunction({ name: "f" }, () => {})).toThrow("module: undefined is not a file");
    expect(() => defineFunction({ module: import.meta.url }, () => {})).toThrow("needs a name");
  });

  test("a host over SSH is refused by name", async () => {
    const exec = async () => ({ outcome: "not-started", message: "No command is run here." });
    const host = { ...createLocalHost(), alias: "far", exec };
    const remote = createClient({ registry: createRegistry([slurm]), host, home });
    await expect(echo.submit(1, { client: remote })).rejects.toThrow("echo cannot run on far over SSH");
    await remote.close();
  });
});
