import { randomUUID } from "node:crypto";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { type Client, fixedPolling } from "@hpc/client";
import { type Connection, createRegistry, Duration, type Host, isTerminal } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { afterAll, beforeAll, describe, it, vi } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost, labUserEnv } from "../../../tools/testing/whole-path-user.ts";
import { createClientIn } from "../../client/src/client.ts";
import { realWorld } from "../../client/src/engine/world.ts";
import { parseJobSpec, sge } from "./index.ts";

const PATIENCE = { timeout: 500_000, interval: 1000 };

/** On a busy machine one command may take longer than the usual limit. */
const options = { timeout: Duration.minutes(5) };

describeLive("sge", "Grid Engine's quirks", () => {
  const submitted = [];
  const folder = `/tmp/hpc-sge-${randomUUID().slice(0, 8)}`;
  let host: Host;
  let cluster: Connection;
  let client: Client;

  // Each job starts with its owner's login profile. Root's may be slow, or keep a lock if it is killed midway.
  beforeAll(async () => {
    host = createLabUserHost();
    cluster = sge.connect({ host, options });
    await host.makeDirectory(join(folder, "home"));
    client = createClientIn(
      { ...realWorld, env: () => ({ ...realWorld.env(), ...labUserEnv() }) },
      {
        registry: createRegistry([sge]),
        schedulerOptions: options,
        host,
        home: join(folder, "home"),
        jobsDir: join(folder, "jobs"),
        defaults: { cwd: folder, unattended: false },
        polling: fixedPolling("1s"),
      },
    );
  });
  afterAll(async () => {
    await cluster.cancel(submitted);
    await client.cancel((await client.list()).map(({ id }) => id));
    await client.close();
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  });

  async function submit(script, request = {}) {
    const reply = await cluster.submit({ script, cwd: folder, ...request });
    if (reply.outcome !== "accepted") throw new Error(reply.message);
    submitted.push({ schedulerJobId: reply.schedulerJobId });
    return { schedulerJobId: reply.schedulerJobId };
  }
  const raw = (flags, body = "true") => submit(`#$ -cwd -j y -S /bin/sh\n#$ ${flags}\n${body}\n`);
  const scriptOf = (keys, how?) => sge.render(parseJobSpec(keys), how).script;
  const until = (job, test) =>
    vi.waitUntil(async () => (await cluster.query([job])).jobs?.find(test), PATIENCE);
  const ended = (job) => until(job, ({ state }) => isTerminal(state));

  /** The lab's cell as seen through settings of our own. */
  function privateRoot(name, files = {}) {
    const common = join(folder, name, "default/common");
    mkdirSync(common, { recursive: true });
    for (const file of ["act_qmaster", "bootstrap", "host_aliases"]) {
      cpSync(join(process.env.SGE_ROOT, "default/common", file), join(common, file));
    }
    for (const [file, text] of Object.entries(files)) writeFileSync(join(common, file), text);
    return join(folder, name);
  }

  describe.concurrent("jobs", () => {
    it("shows why a job is in error, though accounting gives it exit status 0", async ({ expect }) => {
      const job = await raw("-o /missing/x");
      const follower = await raw(`-hold_jid ${job.schedulerJobId}`);
      expect(await until(job, ({ rawState }) => rawState === "Eqw")).toMatchObject({
        state: "QUEUED",
        reason: expect.stringContaining(`can't open output file "/missing/x"`),
        remedy: expect.stringMatching(`folder.*qmod -cj ${job.schedulerJobId}`),
      });
      expect(await until(follower, Boolean)).toMatchObject({
        reason: `It waits for job ${job.schedulerJobId} to end.`,
      });
      await cluster.cancel([job]);
      expect(await ended(job)).toMatchObject({
        state: "FAILED",
        reason: expect.stringContaining("not be started"),
      });
      expect(await ended(follower)).toMatchObject({ state: "SUCCEEDED" });
    });

    it("follows a stranger's script that exits 99 or 100", async ({ expect }) => {
      const [rerun, blocked] = [
        await raw("", '[ "$RESTARTED" != 0 ] || exit 99; exit 4'),
        await raw("", "exit 100"),
      ];
      expect(await until(blocked, ({ remedy }) => remedy)).toMatchObject({
        state: "QUEUED",
        rawState: "Eqw",
      });
      expect(await ended(rerun)).toMatchObject({ state: "FAILED", exitCode: 4 });
    });

    it.for([99, 100])("ends a job whose program exits %i, at its first run", async (code, { expect }) => {
      const job = await client.submit({ shell: `echo run >>ran-${code}; exit ${code}` });
      const alone = await submit(scriptOf({ cmd: ["sh", "-c", `exit ${code}`] }));
      const status = await job.wait();
      expect(status).toMatchObject({ state: "FAILED", exitCode: code, attempt: 1 });
      expect(await ended({ schedulerJobId: status.schedulerJobId })).toMatchObject({ exitCode: 1 });
      expect(readFileSync(join(folder, `ran-${code}`), "utf8")).toBe("run\n");
      expect(await ended(alone)).toMatchObject({ state: "FAILED", exitCode: 1 });
    });

    it("repairs a failed allocation, but not one that the program survives", async ({ expect }) => {
      // The limit is on all of the job's processes together, so it leaves the shells ample room.
      const keys = { mem: "500M", onOom: ["bump_mem(4x)"] };
      const allocate = "LC_ALL=C dd if=/dev/null of=/dev/null bs=800M";
      const [failing, surviving] = await Promise.all(
        [allocate, `${allocate} || true`].map((shell) => client.submit({ ...keys, shell })),
      );
      expect((await failing.wait()).attempts).toMatchObject([
        { cause: "OUT_OF_MEMORY" },
        { state: "SUCCEEDED" },
      ]);
      expect(await surviving.wait()).toMatchObject({ state: "SUCCEEDED", attempt: 1 });
    });

    it("takes a qdel from outside for a cancel, and does not retry it", async ({ expect }) => {
      const job = await client.submit({ shell: "touch begun; sleep 600", retry: { maxAttempts: 2 } });
      await vi.waitUntil(() => existsSync(join(folder, "begun")), PATIENCE);
      await cluster.cancel([{ schedulerJobId: (await job.refresh()).schedulerJobId }]);
      expect(await job.wait()).toMatchObject({ state: "CANCELLED", attempt: 1 });
    });

    it("warns the program before its time is up", async ({ expect }) => {
      // The warning is timed from the job's start, so on a busy machine it may come before the program's trap.
      // The trap starts no process, which the wrapper's copy of the signal could kill.
      const shell = 'trap ": >warned; exit 0" USR1; sleep 900 & wait';
      for (const seconds of [3, 20, 120]) {
        await (await client.submit({ shell, time: `${600 + seconds}s`, signal: "USR1@600" })).wait();
        if (existsSync(join(folder, "warned"))) break;
      }
      expect(readdirSync(folder)).toContain("warned");
    });

    it("surveys and measures an array, and takes its id as qsub prints it", async ({ expect }) => {
      const body = "until [ -e surveyed ]; do sleep 0.5; done";
      const job = await raw("-N a<b&c -A physics -pe smp 2 -t 2-8:2 -tc 1 -v SECRET=hush", body);
      const { schedulerJobId: id } = job;
      await until(job, ({ rawState }) => rawState === "r");
      const { files } = await cluster.capture();
      const { jobs, nodes, warnings } = sge.readSurvey(files);
      const shared = { name: "a<b&c", user: "hpclab", account: "physics", cpus: 2 };
      expect(jobs.filter(({ schedulerJobId }) => schedulerJobId === id)).toMatchObject([
        { ...shared, taskIndex: 2, submittedAt: expect.any(Date), hosts: [{ name: nodes[0].name, cpus: 2 }] },
        { ...shared, state: "QUEUED", taskRanges: [{ first: 4, last: 8, step: 2 }] },
      ]);
      expect(warnings).toBeUndefined();
      expect(JSON.stringify(files)).not.toContain("hush");

      expect(await cluster.cancel([{ schedulerJobId: `${id}.4-6:2` }])).toEqual({ outcome: "done" });
      const measured = async (query) =>
        (await cluster.history(query)).jobs.filter(({ schedulerJobId }) => schedulerJobId === id);
      await vi.waitUntil(async () => (await measured({ ids: [`${id}.2`] }))[0].peakMemory, PATIENCE);
      await host.write(join(folder, "surveyed"), "");
      await until(
        { schedulerJobId: `${id}.2-8:2` },
        ({ taskIndex, state }) => taskIndex === 8 && isTerminal(state),
      );
      const done = { ...shared, state: "SUCCEEDED", cpuSeconds: expect.any(Number) };
      expect(await measured({ since: new Date(Date.now() - 600_000), user: "hpclab" })).toMatchObject([
        { ...done, taskIndex: 2, peakTotalMemory: expect.anything() },
        { ...done, taskIndex: 8 },
      ]);
    });

    it("says that no queue can take a job, and forgets it once deleted", async ({ expect }) => {
      const [job, late] = [await raw("-l gpu=9"), await raw("-l gpu=1 -a 203501010000")];
      expect(await until(job, Boolean)).toMatchObject({
        reason: expect.stringContaining("No queue offers gpu=9"),
        remedy: expect.stringContaining("ask for less"),
      });
      expect(await until(late, Boolean)).not.toHaveProperty("remedy");
      await cluster.cancel([job]);
      expect(await cluster.query([job])).toEqual({ outcome: "answered", jobs: [] });
    });

    it("rewires a dependency", async ({ expect }) => {
      const [first, second] = [await raw("-h"), await raw("-h")];
      const job = await raw(`-hold_jid ${first.schedulerJobId}`);
      await cluster.setDependencies(job.schedulerJobId, [{ ...second, condition: "any" }]);
      expect((await until(job, Boolean)).reason).toBe(`It waits for job ${second.schedulerJobId} to end.`);
      expect(await cluster.setDependencies(job.schedulerJobId, [])).toEqual({ outcome: "done" });
      expect(await ended(job)).toMatchObject({ state: "SUCCEEDED" });
    });

    it("runs a stand-alone array from 0, in bash, where it was submitted", async ({ expect }) => {
      const keys = {
        name: "1 é/<",
        shell: "[[ a ]] && echo $NSLOTS >task-$HPC_TASK_ID",
        array: "0-1",
        cpus: 2,
        mem: "1G",
      };
      const job = await submit(scriptOf(keys));
      for (const index of [1, 2])
        await until(job, ({ taskIndex, state }) => taskIndex === index && state === "SUCCEEDED");
      expect(["task-0", "task-1"].map((name) => readFileSync(join(folder, name), "utf8"))).toEqual([
        "2\n",
        "2\n",
      ]);
    });

    it("passes what -V would spoil, in any folder, and then removes the file", async ({ expect }) => {
      const directory = join(folder, `o'brien #1, $HOME`, "env-1");
      await host.makeDirectory(directory);
      const body = 'bash -c greet; echo "${#LONG} $LD_LIBRARY_PATH ${PATH%%:*}"\n';
      const managed = {
        body,
        token: "env-1",
        directory,
        log: join(directory, "log"),
        array: { size: 2, maxParallel: 1 },
      };
      const env = {
        ...process.env,
        LONG: "x".repeat(20_000),
        LD_LIBRARY_PATH: "/libs",
        PATH: `/first:${process.env.PATH}`,
        "BASH_FUNC_greet%%": "() {  echo hello\n}",
      };
      const job = await submit(scriptOf({ cmd: ["true"] }, { managed }), { env });
      await until(job, ({ taskIndex, state }) => taskIndex === 2 && isTerminal(state));
      expect(readFileSync(managed.log, "utf8")).toBe("hello\n20000 /libs /first\n".repeat(2));
      expect(readdirSync(directory)).toEqual(["log"]);
    });

    it("sees through the filters of an sge_qstat file", async ({ expect }) => {
      const [held, running] = [await raw("-h -t 1-2"), await raw("", "sleep 600")];
      await until(running, ({ rawState }) => rawState === "r");
      for (const [at, sge_qstat] of ["-s z -u nobody", "-q nope", "-g c", "-l gpu=7", "-f -ne"].entries()) {
        const filtered = sge.connect({
          host,
          options: { ...options, root: privateRoot(`filter-${at}`, { sge_qstat }) },
        });
        const { jobs } = await filtered.query([held, running]);
        expect(jobs.map(({ state }) => state).sort(), sge_qstat).toEqual(["QUEUED", "QUEUED", "RUNNING"]);
      }
    });

    it("reaches a pinned cell from any environment and time zone", async ({ expect }) => {
      const baseEnv = { PATH: process.env.PATH, SGE_ROOT: folder, SGE_CELL: "other", TZ: "JST-9" };
      const elsewhere = {
        ...host,
        exec: (command, args, options) => host.exec(command, args, { ...options, baseEnv }),
      };
      const pinned = sge.pin(options, { env: process.env, hostname: "login" });
      const job = await raw("-h");
      expect(await sge.connect({ host: elsewhere, options: pinned }).query([job])).toEqual(
        await cluster.query([job]),
      );
      expect(await sge.connect({ host: elsewhere }).query([job])).toMatchObject({ outcome: "unanswered" });
    });

    it.for([
      [{ tasks: 4 }, /"mpi" does not exist.*mpi_pe/s],
      [{ partition: "nope" }, /unknown queue "nope"/],
      [{ constraint: "nope" }, /unknown resource "nope"/],
    ])("is refused %j for good", async ([keys, words], { expect }) => {
      expect(await cluster.submit({ script: scriptOf({ cmd: ["true"], ...keys }) })).toEqual({
        outcome: "refused",
        temporary: false,
        message: expect.stringMatching(words),
      });
    });

    it("learns that GPUs count per slot, and so gets one for four CPUs", async ({ expect }) => {
      const job = await client.submit({ shell: '[ "$NSLOTS" = 4 ]', cpus: 4, gpus: 1 });
      expect(await job.wait()).toMatchObject({ state: "SUCCEEDED" });
      expect(await sge.probe({ memoryScope: "job" }, createLocalHost())).toEqual({
        memoryScope: "job",
        gpuScope: "slot",
      });
    });

    it("knows its limit, and is detected", async ({ expect }) => {
      expect(await cluster.limits()).toEqual({ maxArraySize: 75_000 });
      expect(await sge.detect(createLocalHost())).toBe(true);
    });

    it("pings the master and an execution host", async ({ expect }) => {
      const [master] = await cluster.ping();
      const count = expect.any(Number);
      expect(master).toMatchObject({
        name: "master",
        answered: true,
        details: {
          uptimeSeconds: count,
          messagesInReadBuffer: count,
          messagesInWriteBuffer: count,
          connectedClients: count,
          threads: expect.arrayContaining([
            { name: "worker000", state: expect.any(String), silentSeconds: count },
          ]),
        },
      });
      expect(await cluster.ping({ host: master.host })).toMatchObject([
        { name: "execution host", answered: true, details: { port: Number(process.env.SGE_EXECD_PORT) } },
      ]);
    });

    it("claims nothing of a master that hangs up", async ({ expect }) => {
      const server = createServer((socket) => socket.destroy());
      await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
      try {
        const broken = sge.connect({ options: { ...options, qmasterPort: server.address().port } });
        const [answer, health, reply] = await Promise.all([
          broken.query([{ schedulerJobId: "1" }]),
          broken.ping(),
          broken.submit({ script: "true\n" }),
        ]);
        expect(answer).toMatchObject({ outcome: "unanswered", message: expect.stringContaining("qmaster") });
        expect(health).toMatchObject([{ answered: false }]);
        expect(reply.outcome === "unknown" || reply.temporary).toBe(true);
      } finally {
        server.close();
      }
    });
  });
});
