import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Connection,
  Duration,
  type Host,
  isTerminal,
  type JobInput,
  type JobReport,
  type Managed,
} from "@hpc/core";
import { testScheduler } from "@hpc/testkit";
import { afterAll, beforeAll, describe, it, vi } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { createLabUserHost, labUserEnv } from "../../../tools/testing/whole-path-user.ts";
import { oar, parseJobSpec } from "./index.ts";

const PATIENCE = { timeout: 500_000, interval: 100 };

/** On a busy machine one command may take longer than the usual limit. */
const options = { timeout: Duration.minutes(5) };

describeLive("oar", "OAR", () => {
  const folder = `/tmp/hpc-oar-${randomUUID().slice(0, 8)}`;
  const submitted: { schedulerJobId: string }[] = [];
  let host: Host;
  let cluster: Connection;

  beforeAll(async () => {
    host = createLabUserHost();
    cluster = oar.connect({ host, options, stateDirectory: `${folder}/state` });
    await host.makeDirectory(folder);
  });
  afterAll(async () => {
    await cluster.cancel(submitted);
    await host.remove(folder);
  });

  async function submit(body: string, changes: Partial<Managed> = {}, keys: JobInput = {}, variables = {}) {
    const token = randomUUID().slice(0, 8);
    const { directory = `${folder}/${token}` } = changes;
    const managed = { body: `${body}\n`, token, directory, log: `${directory}/log`, ...changes };
    const { script } = oar.render(parseJobSpec({ shell: ":", ...keys }), { managed });
    await host.makeDirectory(directory);
    await host.write(`${directory}/script.sh`, script);
    const env = { PATH: "/usr/bin:/bin", ...labUserEnv(), ...variables };
    const reply = await cluster.submit({ script, path: `${directory}/script.sh`, cwd: folder, env });
    if (reply.outcome !== "accepted") throw new Error(JSON.stringify(reply));
    submitted.push(reply);
    return { schedulerJobId: reply.schedulerJobId, token, directory, log: () => host.readText(managed.log) };
  }

  // Each oarstat starts Perl, and many at once slow the very cluster that they wait for. So tests share them.
  let poll: Promise<JobReport[]> | undefined;
  function look() {
    poll ??= sleep(1000)
      .then(() => cluster.query(submitted))
      .then(({ jobs = [] }) => jobs)
      .finally(() => {
        poll = undefined;
      });
    return poll;
  }

  const until = (job: { schedulerJobId: string }, isReached = (each: JobReport) => isTerminal(each.state)) =>
    vi.waitUntil(async () => {
      const jobs = (await look()).filter(({ schedulerJobId }) => schedulerJobId === job.schedulerJobId);
      return jobs.length > 0 && jobs.every(isReached) && jobs;
    }, PATIENCE);

  describe.concurrent("as an ordinary user", () => {
    const live = { host: createLabUserHost, directory: "/tmp", timeout: PATIENCE.timeout };
    describe("its oddities", oddities);
    testWholePath(oar, { asLabUser: true, timeLimit: "10s", schedulerOptions: options });
    testScheduler(oar, { offline: false, options, live });
  });

  // Any job may starve or kill a best-effort one, so this runs after the others.
  it("tells a preemption, and follows a job that OAR resubmits", async ({ expect }) => {
    const on = (core: string, ...types: string[]) => ({ constraint: core, native: { oar: types } });
    const body = '[ ! -e ran ] || exec test "$COLOUR" = blue; touch ran; sleep 600';
    async function preempt() {
      const jobs = await Promise.all([
        submit(body, {}, on("core = 15", "-t besteffort")),
        submit(body, {}, on("core = 16", "-t besteffort", "-t idempotent"), { COLOUR: "blue" }),
      ]);
      await Promise.all(
        jobs.map((job) => until(job, ({ state }) => isTerminal(state) || existsSync(`${job.directory}/ran`))),
      );
      await submit(":", {}, { ...on("core >= 15"), cpus: 2 });
      return (await Promise.all(jobs.map((job) => until(job)))).flat();
    }
    let [once, again] = await preempt();
    // OAR does not resubmit a job that a stranger's job kills while it is being launched.
    for (let round = 1; round < 3 && again.cause === "PREEMPTED"; round++) [once, again] = await preempt();
    expect(once).toMatchObject({ state: "FAILED", cause: "PREEMPTED" });
    expect(again).toMatchObject({ state: "SUCCEEDED", token: expect.any(String) });
    expect(again.restarts).toBeGreaterThan(0);
  });

  function oddities() {
    it("sends the warning signal to the script", async ({ expect }) => {
      // The warning is timed from the job's start, so on a busy machine it may come before the script's trap.
      const body = "trap 'kill $!; exit 7' USR1; sleep 900 & wait";
      let reports: JobReport[] = [];
      for (const seconds of [5, 30, 120]) {
        const job = await submit(body, {}, { time: `${600 + seconds}s`, signal: "USR1@600" });
        reports = await until(job);
        if (reports[0]?.exitCode === 7) break;
      }
      expect(reports).toMatchObject([{ state: "FAILED", exitCode: 7 }]);
    });

    it("surveys running and waiting jobs, and finds them in its history", async ({ expect }) => {
      const held = await submit(":", { held: true, array: { size: 3 } }, { nodes: 2, cpus: 3, time: "1h" });
      const job = await submit("until [ -e go ]; do sleep 0.5; done", {}, { cpus: 2, account: "physics" });
      await until(job, ({ rawState }) => rawState === "Running");
      const { jobs, nodes, partitions } = oar.readSurvey((await cluster.capture()).files);
      const entry = await cluster.enter(job, { command: ["true"] });
      await host.write(`${job.directory}/go`, "");
      const own = (list) => list.filter(({ token }) => [held.token, job.token].includes(token));
      const waiting = { held: true, taskRanges: [{ first: 1, last: 3 }], nodes: 2, cpus: 6 };
      const cores = [expect.any(Number), expect.any(Number)];
      expect(own(jobs)).toMatchObject([waiting, { account: "physics", hosts: [{ cpus: 2, cores }] }]);
      expect(nodes).toMatchObject([{ cpus: { total: 8 } }, { cpus: { total: 8 } }]);
      expect(partitions[0]).toMatchObject({ name: "default", available: true });
      expect(entry).toMatchObject({ outcome: "unanswered", message: expect.stringContaining("cpusets") });

      const [{ submittedAt }] = await until(job);
      const past = await cluster.history({ since: submittedAt, user: "hpclab" });
      expect(own(past.jobs)).toMatchObject([waiting, { state: "SUCCEEDED", cpus: 2 }]);
    });

    it("runs a stand-alone array by hand, with its own task ids", async ({ expect }) => {
      const keys = {
        shell: 'echo "$HPC_TASK_ID" >>ids',
        array: "0,7",
        cpus: 2,
        cwd: folder,
        stdout: "by-hand.%j",
      };
      await host.write(`${folder}/by-hand.sh`, oar.render(parseJobSpec(keys)).script, { executable: true });
      const result = await host.exec("oarsub", ["-S", `${folder}/by-hand.sh`]);
      const [, schedulerJobId = ""] = /OAR_ARRAY_ID=(\d+)/.exec(JSON.stringify(result)) ?? [];
      submitted.push({ schedulerJobId });
      const task = { state: "SUCCEEDED", token: null, cpus: 2, nodes: 1 };
      const reports = await until({ schedulerJobId });
      expect(reports).toMatchObject([task, task]);
      expect((await host.readText(`${folder}/ids`))?.split("\n").sort()).toEqual(["", "0", "7"]);
      expect(await host.readText(reports[1]?.stdoutPath ?? "")).toBe("");
      expect((await cluster.query([{ schedulerJobId: reports[1].aliases[0] }])).jobs).toMatchObject([
        { taskIndex: 2 },
      ]);
    });

    it("waits for every task of an array, and removes the environment after the last", async ({ expect }) => {
      const body =
        '[ "$OAR_ARRAY_INDEX" = 1 ] || { until [ -e go ]; do sleep 0.5; done; rm go; touch late; }';
      const first = await submit(body, { array: { size: 2 } });
      const dependencies = [{ schedulerJobId: first.schedulerJobId, condition: "any" } as const];
      const second = await submit(`test -e ${first.directory}/late`, { dependencies });
      const [, last] = await until(first, ({ taskIndex, state }) => taskIndex === 2 || isTerminal(state));
      expect(await until(second, () => true)).toMatchObject([
        { reason: `It waits for job ${last.aliases[0]} to end.` },
      ]);
      await host.write(`${first.directory}/go`, "");
      expect(await until(second)).toMatchObject([{ state: "SUCCEEDED" }]);
      expect((await host.list(first.directory))?.sort()).toEqual(["late", "log", "script.sh"]);
    });

    it("holds and cancels a waiting job, which frees the one behind it", async ({ expect }) => {
      const first = await submit(":", { held: true, array: { size: 2 } });
      const second = await submit(":", { dependencies: [{ ...first, taskIndex: 2, condition: "any" }] });
      expect(await cluster.hold?.([second])).toEqual({ outcome: "done" });
      await until(second, ({ held }) => held === true);
      await cluster.release?.([second]);
      await cluster.cancel([{ schedulerJobId: first.schedulerJobId, taskIndex: 2 }]);
      expect(await until(second)).toMatchObject([{ state: "SUCCEEDED" }]);
      const [held, cancelled] = await until(first, () => true);
      expect([held?.state, cancelled?.state, cancelled?.startedAt]).toEqual([
        "QUEUED",
        "CANCELLED",
        undefined,
      ]);
    });

    it("runs from a folder that OAR could not enter, with exported functions", async ({ expect }) => {
      const directory = `${folder}/it's "é 日本" $HOME`;
      const job = await submit(
        "greet; pwd; ls",
        { directory },
        {},
        { "BASH_FUNC_greet%%": "() { echo hello\n}" },
      );
      expect(await until(job)).toMatchObject([{ state: "SUCCEEDED", token: job.token }]);
      expect(await job.log()).toBe(`hello\n${directory}\nlog\nscript.sh\n`);
    });

    it("withholds the environment when asked, and shields exit 99", async ({ expect }) => {
      const job = await submit(
        'echo "${COLOUR-unset}"; exit 99',
        {},
        { inheritEnv: false },
        { COLOUR: "blue" },
      );
      expect(await until(job)).toMatchObject([{ state: "FAILED", exitCode: 98 }]);
      expect(await job.log()).toBe("unset\n");
    });

    it("takes a script with no file", async ({ expect }) => {
      const { script } = oar.render(parseJobSpec({ shell: "kill -9 $$" }));
      const reply = await cluster.submit({ script, cwd: folder });
      expect(reply).toMatchObject({ outcome: "accepted" });
      submitted.push(reply);
      expect(await until(reply as { schedulerJobId: string })).toMatchObject([
        { cause: "SIGNAL", signal: 9, cwd: folder },
      ]);
    });

    it("is refused what it cannot have, in OAR's words", async ({ expect }) => {
      await expect(submit(":", {}, { nodes: 9 })).rejects.toThrow(
        /"refused".*not enough resources.*"temporary":false/,
      );
      await expect(submit(":", { array: { size: 2 } }, { nodes: 9 })).rejects.toThrow(
        /"refused".*not enough resources/,
      );
      await expect(submit(":", {}, { partition: "nosuch" })).rejects.toThrow(
        /"refused".*nosuch does not exist/,
      );
      await expect(submit(":", {}, { gpus: 1 })).rejects.toThrow(/"refused".*gpu/);
      const dependencies = [{ schedulerJobId: "987654", condition: "any" } as const];
      await expect(submit(":", { dependencies })).rejects.toThrow(/"kind":"dependency"/);
      const asRoot = await oar
        .connect({ options, stateDirectory: `${folder}/root` })
        .submit({ script: "#!/bin/sh\n", cwd: folder });
      expect(asRoot).toMatchObject({
        outcome: "refused",
        message: expect.stringContaining("not allowed to submit"),
      });
    });
  }
});
