import { afterAll, describe, test } from "vitest";
import { createRunner, createStandInHost } from "./stand-in.ts";

describe.concurrent("stand-in commands", () => {
  const runner = createRunner();
  afterAll(runner.close);
  const ended = async (expect, { tasks }) => {
    await expect.poll(() => tasks.every(({ state }) => state === "ended")).toBe(true);
    return tasks;
  };

  test("named commands are answered in this process, and others run", async ({ expect }) => {
    const host = createStandInHost({ qsub: ({ input, env }) => ({ stdout: input + JSON.stringify(env) }) });
    const options = { input: "in", baseEnv: { A: "1", PBS_B: "2" }, unset: ["PBS_*"], env: { C: "3" } };
    expect(await host.exec("/opt/qsub", [], options)).toMatchObject({ stdout: 'in{"A":"1","C":"3"}' });
    expect(await host.exec("echo", ["real"])).toMatchObject({ stdout: "real\n" });
  });

  test("jobs wait for holds and dependencies", async ({ expect }) => {
    const env = ({ index }) => ({ INDEX: String(index) });
    const array = runner.submit({ script: "exit $INDEX", indices: [0, 3], env, held: true });
    const after = (condition) =>
      runner.submit({ script: ":", after: [{ id: array.id, condition }], whenImpossible: "end" });
    const [rescue, doomed] = [after("failure"), after("success")];
    expect([array, rescue].map(({ tasks }) => tasks[0].waitsFor)).toEqual(["hold", "dependency"]);
    runner.setHeld(array.id, undefined, false);
    expect(await ended(expect, array)).toMatchObject([{ exitCode: 0 }, { exitCode: 3 }]);
    expect(await ended(expect, rescue)).toMatchObject([{ exitCode: 0 }]);
    expect(await ended(expect, doomed)).toMatchObject([{ kill: "dependency" }]);
  });

  test.for([
    [{ timeSeconds: 0.2 }, "time"],
    [{ memoryBytes: 1024 }, "memory"],
    [{ cwd: "/no/such/folder" }, "launch"],
  ])("%j ends a job", async ([request, kill], { expect }) => {
    expect(await ended(expect, runner.submit({ script: "sleep 600", ...request }))).toMatchObject([{ kill }]);
  });
});
