import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Connection,
  type Host,
  isTerminal,
  type JobInput,
  type JobReport,
  type Managed,
} from "@hpc/core";
import { testScheduler } from "@hpc/testkit";
import { afterAll, beforeAll, describe, it } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { createLabUserHost, labUserEnv } from "../../../tools/testing/whole-path-user.ts";
import { oar, parseJobSpec } from "./index.ts";

describeLive("oar", "OAR", () => {
  describe.concurrent("as an ordinary user", () => {
    testScheduler(oar, { offline: false, live: { host: createLabUserHost, directory: "/tmp" } });
    testWholePath(oar, { asLabUser: true });
    describe("its oddities", { timeout: 180_000 }, oddities);
  });
});

function oddities() {
  const folder = `/tmp/hpc-oar-${randomUUID().slice(0, 8)}`;
  const submitted: { schedulerJobId: string }[] = [];
  let host: Host;
  let cluster: Connection;

  beforeAll(async () => {
    host = createLabUserHost();
    cluster = oar.connect({ host, stateDirectory: `${folder}/state` });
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

  async function until(
    job: { schedulerJobId: string },
    isReached = (each: JobReport) => isTerminal(each.state),
  ) {
    for (;;) {
      const answer = await cluster.query([job]);
      if (answer.outcome === "answered" && answer.jobs.length && answer.jobs.every(isReached))
        return answer.jobs;
      await sleep(1500);
    }
  }

  it("tells a preemption, and follows a job that OAR resubmits", async ({ expect }) => {
    const on = (core: string, ...types: string[]) => ({ constraint: core, native: { oar: types } });
    const once = await submit("sleep 600", {}, on("core = 15", "-t besteffort"));
    const body = '[ ! -e ran ] || exec test "$COLOUR" = blue; touch ran; sleep 600';
    const again = await submit(body, {}, on("core = 16", "-t besteffort", "-t idempotent"), {
      COLOUR: "blue",
    });
    await until(once, ({ state }) => state !== "QUEUED");
    await expect.poll(() => host.stat(`${again.directory}/ran`), { timeout: 150_000 }).not.toBeNull();
    await submit(":", {}, { ...on("core >= 15"), cpus: 2 });
    expect(await until(once)).toMatchObject([{ state: "FAILED", cause: "PREEMPTED" }]);
    expect(await until(again)).toMatchObject([{ state: "SUCCEEDED", restarts: 1, token: again.token }]);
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
    const task = { state: "SUCCEEDED", token: null, cpus: 2, nodes: 1 };
    const reports = await until({ schedulerJobId });
    expect(reports).toMatchObject([task, task]);
    expect((await host.readText(`${folder}/ids`))?.split("\n").sort()).toEqual(["", "0", "7"]);
    expect(await host.readText(reports[1]?.stdoutPath ?? "")).toBe("");
    expect(await until({ schedulerJobId: reports[1]?.aliases?.[0] ?? "" })).toMatchObject([{ taskIndex: 2 }]);
  });

  it("waits for every task of an array, and removes the environment after the last", async ({ expect }) => {
    const first = await submit('[ "$OAR_ARRAY_INDEX" = 1 ] || { sleep 6; touch late; }', {
      array: { size: 2 },
    });
    const dependencies = [{ schedulerJobId: first.schedulerJobId, condition: "any" } as const];
    const second = await submit(`test -e ${first.directory}/late`, { dependencies });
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
    expect([held?.state, cancelled?.state, cancelled?.startedAt]).toEqual(["QUEUED", "CANCELLED", undefined]);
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

  it("sends the warning signal to the script", async ({ expect }) => {
    const body = "trap 'kill $!; exit 7' USR1; sleep 600 & wait";
    const job = await submit(body, {}, { time: "10m", signal: "USR1@595" });
    expect(await until(job)).toMatchObject([{ state: "FAILED", exitCode: 7 }]);
  });

  it("takes a script with no file", async ({ expect }) => {
    const { script } = oar.render(parseJobSpec({ shell: "kill -9 $$" }));
    const reply = await cluster.submit({ script, cwd: folder });
    expect(reply).toMatchObject({ outcome: "accepted" });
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
      .connect({ stateDirectory: `${folder}/root` })
      .submit({ script: "#!/bin/sh\n", cwd: folder });
    expect(asRoot).toMatchObject({
      outcome: "refused",
      message: expect.stringContaining("not allowed to submit"),
    });
  });
}
