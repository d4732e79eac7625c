import { execFileSync, spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { isTerminal, type JobInput, type Managed, parseJobSpec } from "@hpc/core";
import { quote } from "@hpc/core/script";
import { expect, onTestFinished, vi } from "vitest";
import { local } from "../src/index.ts";
import { spoolAt } from "../src/spool/layout.ts";

export const NODE = quote(process.execPath);

/** A command that fills this many MiB and holds them. */
export const hog = (mebibytes: number, milliseconds = 60_000) =>
  `${NODE} -e 'const b = Buffer.alloc(${mebibytes} * 2 ** 20, 1); setTimeout(() => b.length, ${milliseconds})'`;

/** Shell text that waits for a file in the bench's folder. */
export const awaiting = (name: string) => `until [ -e ${name} ]; do sleep 0.02; done`;

export const eventually = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitFor(check, { timeout: 120_000, interval: 15 });

/** For a scene that a busy machine can be too slow for: stages it with more seconds until it comes about. */
export async function withLeeway<Scene>(
  stage: (seconds: number) => Promise<Scene>,
  cameAbout: (scene: Scene) => boolean,
): Promise<Scene> {
  for (const seconds of [1, 8]) {
    const scene = await stage(seconds);
    if (cameAbout(scene)) return scene;
  }
  return stage(40);
}

export function isAlive(pid: number): boolean {
  return /^[^Z]/.test(
    spawnSync("ps", ["-o", "state=", "-p", String(pid)], { encoding: "utf8" }).stdout.trim(),
  );
}

/** A scheduler of its own in a temporary folder, in which the jobs run. */
export function createBench({ usePs = false, ...given }: Record<string, unknown> = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "hpc-local-")));
  const stateDirectory = join(folder, "state");
  const spool = spoolAt(join(stateDirectory, encodeURIComponent(hostname())));
  if (usePs) {
    mkdirSync(spool.root, { recursive: true });
    writeFileSync(join(spool.root, "use-ps"), "");
  }
  const options = local.optionsSchema.parse({ cpus: 2, ...given });
  const connection = local.connect({ stateDirectory, options });
  // The supervisor may still be writing, and only the asynchronous form lists a folder again when it retries.
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 10 }));

  const path = (name: string) => join(folder, name);
  const read = (name: string) => (existsSync(path(name)) ? readFileSync(path(name), "utf8") : "");
  const supervisor = () => Number.parseInt(readdirSync(spool.lock)[0], 10);

  function script(body: string, keys: JobInput = {}, managed: Partial<Managed> = {}) {
    const whole = { body, token: "token", directory: folder, log: path("log"), ...managed };
    return local.render(parseJobSpec({ shell: "true", ...keys }), { managed: whole }).script;
  }

  async function send(request) {
    const submission = await connection.submit({ cwd: folder, ...request });
    if (submission.outcome !== "accepted") throw new Error(submission.message);
    return submission.schedulerJobId;
  }

  async function reports(schedulerJobId: string) {
    const result = await connection.query([{ schedulerJobId }]);
    if (result.outcome !== "answered") throw new Error(result.message);
    return result.jobs;
  }

  const allEnded = (id: string) =>
    eventually(async () => {
      const tasks = await reports(id);
      expect(tasks.length > 0 && tasks.every(({ state }) => isTerminal(state))).toBe(true);
      return tasks;
    });

  return {
    ...{ folder, stateDirectory, spool, connection, path, read, script, send, reports, allEnded, supervisor },
    touch: (name: string) => writeFileSync(path(name), ""),
    submit: (...args: Parameters<typeof script>) => send({ script: script(...args) }),
    report: async (id: string) => (await reports(id))[0],
    ended: async (id: string) => (await allEnded(id))[0],
    /** The first line that a job writes to a file. */
    written: (name: string) =>
      eventually(() => {
        expect(read(name)).toContain("\n");
        return read(name).split("\n")[0];
      }),
    async killSupervisor() {
      const pid = supervisor();
      // One with nothing to do may have left.
      if (Number.isNaN(pid)) return;
      process.kill(pid, "SIGKILL");
      await eventually(() => expect(isAlive(pid)).toBe(false));
    },
    byHand: (text: string) => execFileSync("bash", ["-c", text], { cwd: folder, encoding: "utf8" }),
  };
}
