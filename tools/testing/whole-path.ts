import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Client, fixedPolling, type Job } from "@hpc/client";
import { createRegistry, type Environment, type Host, type JobInput, type Scheduler } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { afterAll, beforeAll, describe, it } from "vitest";
import { createClientIn } from "../../packages/client/src/client.ts";
import { realWorld } from "../../packages/client/src/engine/world.ts";
import { createLabUserHost, labUserEnv } from "./whole-path-user.ts";

export { createLabUserHost };

export type Scenario =
  "success" | "failure" | "text" | "memory" | "time" | "cancel" | "dependency" | "impossible" | "map";

export interface WholePathOptions {
  /** Added to the suite's title, such as the flavour. */
  title?: string;
  /** Default: this machine. A function is called only if the suite runs. */
  host?: Host | (() => Host | Promise<Host>);
  /** Submit as the lab's ordinary user. */
  asLabUser?: boolean;
  /** Laid over the submitter's environment, and that of every command. */
  env?: Environment;
  schedulerOptions?: unknown;
  /** Keys for every job. */
  defaults?: JobInput;
  /** The limit that the `time` scenario runs into. Default 3s. */
  timeLimit?: string;
  /** Scenarios to leave out, each with the reason. */
  skip?: Partial<Record<Scenario, string>>;
}

const AWKWARD = [
  "two words",
  "",
  `it's "so"`,
  "a,b=c",
  "back\\slash\\",
  "$HOME `id` {{id}} %j",
  "1\n2\n",
  "é 日本",
];
const INHERITED = Object.fromEntries(AWKWARD.map((value, at) => [`INHERITED_${at}`, value]));
const AT_ONCE = { initial: "0s" };

/** Runs jobs through the real client: submission, the wrapper, receipts, repair, dependencies and sweeps. */
export function testWholePath<Options>(scheduler: Scheduler<Options>, options: WholePathOptions = {}): void {
  const { causes } = scheduler.capabilities;
  const skip: WholePathOptions["skip"] = {
    ...(!causes.includes("OUT_OF_MEMORY") && { memory: "not declared" }),
    ...(!causes.includes("TIME_LIMIT") && { time: "not declared" }),
    ...options.skip,
  };
  const scenario = (name: Scenario, title: string) => (skip[name] ? `${title} [${skip[name]}]` : title);
  const unless = (name: Scenario) => it.skipIf(skip[name]);

  describe.concurrent(`${scheduler.name}: the whole path${options.title ? `, ${options.title}` : ""}`, () => {
    const folder = join(options.asLabUser ? "/tmp" : tmpdir(), `hpc-whole-path-${randomUUID().slice(0, 8)}`);
    const touch = (name: string) => host.write(join(folder, name), "");
    const exists = async (name: string) => (await host.stat(join(folder, name))) !== null;
    let host: Host;
    let client: Client;

    beforeAll(async () => {
      host = await hostOf(options);
      await host.makeDirectory(folder);
      const env = { ...(options.asLabUser && labUserEnv()), ...options.env, ...INHERITED };
      client = createClientIn(
        { ...realWorld, env: () => ({ ...realWorld.env(), ...env }) },
        {
          registry: createRegistry([scheduler as Scheduler]),
          schedulerOptions: options.schedulerOptions,
          host,
          home: join(folder, "home"),
          jobsDir: join(folder, "jobs"),
          defaults: { cwd: folder, unattended: false, ...options.defaults },
          polling: fixedPolling("500ms"),
        },
      );
      await host.makeDirectory(join(folder, "home"));
    });

    afterAll(async () => {
      try {
        const active = await client.list();
        if (active.length) await client.cancel(active.map(({ id }) => id));
      } finally {
        await client.close();
        await host.remove(folder);
      }
    });

    unless("time")(scenario("time", "gives more time to a job that ran out of it"), async ({ expect }) => {
      const job = await client.submit({
        shell: '[ "$HPC_ATTEMPT" != 1 ] || sleep 600',
        time: options.timeLimit ?? "3s",
        onTimeout: ["bump_time(20x)"],
      });
      const { attempts } = await job.wait();
      expect(attempts).toMatchObject([{ state: "TIMED_OUT", cause: "TIME_LIMIT" }, { state: "SUCCEEDED" }]);
      const [first, second] = attempts.map(({ resources }) => Number(resources.timeSeconds));
      expect(second).toBeGreaterThan(first as number);
    });

    unless("memory")(
      scenario("memory", "gives more memory to a job that ran out of it"),
      async ({ expect }) => {
        // Several small processes, so that a limit on the job acts before any limit on one process.
        const hog =
          "for _ in 1 2 3 4 5; do dd if=/dev/zero bs=30M count=1 2>/dev/null | sleep $hold & done; wait";
        const job = await client.submit({
          shell: `hold=1; [ "$HPC_ATTEMPT" != 1 ] || hold=600; ${hog}`,
          mem: "100M",
          onOom: ["bump_mem(4x)"],
        });
        const { attempts } = await job.wait();
        expect(attempts).toMatchObject([{ state: "FAILED", cause: "OUT_OF_MEMORY" }, { state: "SUCCEEDED" }]);
        expect(attempts[1]?.resources.memoryBytes).toBeGreaterThanOrEqual(400 * 2 ** 20);
      },
    );

    unless("map")(scenario("map", "retries the one task of a map that failed"), async ({ expect }) => {
      const job = await client.map(
        {
          shell: 'echo "$HPC_ATTEMPT" >>"ran-$HPC_ITEM"; [ "$HPC_ITEM$HPC_ATTEMPT" != b1 ]',
          retry: { maxAttempts: 2, backoff: AT_ONCE },
        },
        ["a", "b", "c"],
      );
      expect(await job.wait()).toMatchObject({ state: "SUCCEEDED", tasks: { byState: { SUCCEEDED: 3 } } });
      const runs = await Promise.all(
        ["a", "b", "c"].map((item) => host.readText(join(folder, `ran-${item}`))),
      );
      expect(runs).toEqual(["1\n", "1\n2\n", "1\n"]);
    });

    unless("dependency")(
      scenario("dependency", "starts a job after another's success"),
      async ({ expect }) => {
        const first = await client.submit({ shell: `${awaiting("go-first")}; sleep 1; echo made >product` });
        const second = await client.submit({ cmd: ["cat", "product"], afterSuccess: [first.id] });
        await touch("go-first");
        expect(await second.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 1 });
        expect(await logOf(second, "stdout")).toBe("made\n");
      },
    );

    unless("impossible")(
      scenario("impossible", "never runs a job whose upstream failed"),
      async ({ expect }) => {
        const first = await client.submit({ shell: `${awaiting("go-doomed")}; exit 1` });
        const second = await client.submit({ cmd: ["touch", "forbidden"], afterSuccess: [first.id] });
        await touch("go-doomed");
        expect(await second.wait()).toMatchObject({ state: "CANCELLED", cause: "DEPENDENCY" });
        expect(await exists("forbidden")).toBe(false);
      },
    );

    unless("cancel")(scenario("cancel", "cancels a running job"), async ({ expect }) => {
      const job = await client.submit({ cmd: ["sleep", "600"], retry: { maxAttempts: 2, backoff: AT_ONCE } });
      expect(await job.wait({ until: "RUNNING" })).toMatchObject({ state: "RUNNING" });
      await job.cancel();
      expect(await job.wait()).toMatchObject({ state: "CANCELLED", attempt: 1 });
    });

    unless("success")(scenario("success", "runs a job and keeps its logs"), async ({ expect }) => {
      const job = await client.submit({ name: "greeting", shell: "echo out; echo err >&2" });
      expect(await job.wait()).toMatchObject({ state: "SUCCEEDED", exitCode: 0, name: "greeting" });
      expect([await logOf(job, "stdout"), await logOf(job, "stderr")]).toEqual(["out\n", "err\n"]);
    });

    unless("failure")(scenario("failure", "reports an exit status"), async ({ expect }) => {
      const job = await client.submit({ shell: "exit 3" });
      expect(await job.wait()).toMatchObject({ state: "FAILED", cause: "EXIT_CODE", exitCode: 3 });
    });

    unless("text")(scenario("text", "passes arguments and variables byte for byte"), async ({ expect }) => {
      const env = Object.fromEntries(AWKWARD.map((value, at) => [`GIVEN_${at}`, value]));
      // Another machine's jobs get that machine's environment.
      const variables = { ...env, ...(host.alias === null && INHERITED) };
      const words = Object.keys(variables).map((name) => `"\${${name}-unset}"`);
      const job = await client.submit({
        cmd: ["bash", "-c", `printf '%s\\0' "$@" ${words.join(" ")}`, "bash", ...AWKWARD],
        env,
      });
      expect(await job.wait()).toMatchObject({ state: "SUCCEEDED" });
      expect((await logOf(job, "stdout")).split("\0")).toEqual([...AWKWARD, ...Object.values(variables), ""]);
    });
  });
}

async function hostOf({ host: given, asLabUser, env }: WholePathOptions): Promise<Host> {
  const host =
    (typeof given === "function" ? await given() : given) ??
    (asLabUser ? createLabUserHost() : createLocalHost());
  if (!env) return host;
  return {
    ...host,
    exec: (command, args, options) =>
      host.exec(command, args, { ...options, env: { ...env, ...options?.env } }),
  };
}

function awaiting(name: string): string {
  return `until [ -e ${name} ]; do sleep 0.2; done`;
}

async function logOf(job: Job, stream: "stdout" | "stderr"): Promise<string> {
  const chunks: Uint8Array[] = [];
  for await (const { data } of job.logs({ stream })) chunks.push(data);
  return Buffer.concat(chunks).toString();
}
