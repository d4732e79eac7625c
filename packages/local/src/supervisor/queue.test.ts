import { describe, expect, test } from "vitest";
import { awaiting, createBench, eventually } from "../../test/bench.ts";

const TASK = "$HPC_LOCAL_ARRAY_TASK_ID";
const job = (schedulerJobId: string, taskIndex?: number) => ({ schedulerJobId, taskIndex });
const after = (condition, ...address: Parameters<typeof job>) => ({
  dependencies: [{ condition, ...job(...address) }],
});
const states = async (bench, id) => (await bench.reports(id)).map(({ rawState }) => rawState).join(" ");

describe("cores", () => {
  test("a wide job is not overtaken, and one wider than the machine runs alone", async () => {
    const bench = createBench();
    await bench.submit(`${awaiting("go")}; echo first`);
    const wide = await bench.connection.submit({ script: bench.script("echo wide", { cpus: 2, tasks: 4 }) });
    expect(wide.warnings).toEqual(["cpus: the job asks for 8 cores and there are 2, so it runs alone."]);
    const last = await bench.submit("echo last");
    expect(await bench.report(last)).toMatchObject({
      state: "QUEUED",
      reason: expect.stringContaining("cores"),
    });
    bench.touch("go");
    await bench.ended(last);
    expect(bench.read("log")).toBe("first\nwide\nlast\n");
  });

  test("an exclusive job takes them all", async () => {
    const bench = createBench();
    await bench.submit(awaiting("go"), { exclusive: true });
    expect(await states(bench, await bench.submit("true"))).toBe("WAITING");
  });

  test("arrays take turns", async () => {
    const bench = createBench({ cpus: 1 });
    const first = await bench.submit(`${awaiting("go")}; echo a${TASK}`, {}, { array: { size: 4 } });
    await bench.submit(`echo b${TASK}`, {}, { array: { size: 2 } });
    bench.touch("go");
    await bench.allEnded(first);
    expect(bench.read("log").trim().split("\n")).toEqual(["a0", "a1", "b0", "a2", "b1", "a3"]);
  });
});

describe("arrays", () => {
  test("every task runs once, with its own end", async () => {
    const bench = createBench({ cpus: 4 });
    const body = `echo $HPC_LOCAL_RUN_ID/$HPC_LOCAL_ARRAY_TASK_COUNT; exit $((${TASK} % 3))`;
    const tasks = await bench.allEnded(await bench.submit(body, {}, { array: { size: 60 } }));
    const indices = [...Array(60).keys()];
    expect(tasks.map(({ taskIndex, exitCode }) => [taskIndex, exitCode])).toEqual(
      indices.map((i) => [i, i % 3]),
    );
    expect(bench.read("log").trim().split("\n").sort()).toEqual(indices.map((i) => `1_${i}/60`).sort());
  });

  test("a cap holds tasks back but not other jobs, and single tasks can be cancelled", async () => {
    const bench = createBench({ cpus: 4, killGrace: "1s" });
    const id = await bench.submit(awaiting("go"), {}, { array: { size: 4, maxParallel: 2 } });
    expect(await states(bench, id)).toBe("RUNNING RUNNING WAITING WAITING");
    expect((await bench.reports(id))[3].reason).toContain("at most 2");
    await bench.ended(await bench.submit("true"));
    await bench.connection.cancel([job(id, 0), job(id, 2), job("99")]);
    await eventually(async () => expect(await states(bench, id)).toBe("CANCELLED RUNNING CANCELLED RUNNING"));
  });

  test("10,000 tasks are reported and cancelled at one go", async () => {
    const bench = createBench();
    const id = await bench.submit("true", {}, { array: { size: 10_000 }, held: true });
    await bench.connection.cancel((await bench.reports(id)).map(({ taskIndex }) => job(id, taskIndex)));
    expect((await bench.reports(id)).filter(({ state }) => state === "CANCELLED")).toHaveLength(10_000);
  });
});

describe("dependencies", () => {
  test.each([
    ["exit 0", "SUCCEEDED", "BLOCKED"],
    ["exit 1", "BLOCKED", "SUCCEEDED"],
  ])("on a job that ends with %s", async (ending, onSuccess, onFailure) => {
    const bench = createBench();
    const upstream = await bench.submit(`${awaiting("go")}; ${ending}`, {}, { held: true });
    const ids = [];
    for (const condition of ["started", "any", "success", "failure"])
      ids.push(await bench.submit("true", {}, after(condition, upstream)));
    const all = () => Promise.all(ids.map((id) => states(bench, id)));
    expect((await bench.report(ids[0])).reason).toBe("Waiting for job 1 to start.");
    await bench.connection.release([job(upstream)]);
    await eventually(async () => expect(await all()).toEqual(["SUCCEEDED", "WAITING", "WAITING", "WAITING"]));
    bench.touch("go");
    await eventually(async () =>
      expect(await all()).toEqual(["SUCCEEDED", "SUCCEEDED", onSuccess, onFailure]),
    );
  });

  test("on a whole array, or one task", async () => {
    const bench = createBench();
    const array = await bench.submit(`exit ${TASK}`, {}, { array: { size: 2 } });
    await bench.allEnded(array);
    for (const edge of [after("success", array, 0), after("failure", array, 1), after("failure", array)])
      expect((await bench.ended(await bench.submit("true", {}, edge))).state).toBe("SUCCEEDED");
    expect(await states(bench, await bench.submit("true", {}, after("success", array)))).toBe("BLOCKED");
    await expect(bench.submit("true", {}, after("any", array, 2))).rejects.toThrow("knows no job 1_2");
  });

  test("an impossible one can be rewired or dropped", async () => {
    const bench = createBench();
    const cancelled = await bench.submit("true", {}, { held: true });
    await bench.connection.cancel([job(cancelled)]);
    const id = await bench.submit("true", {}, after("started", cancelled));
    expect(await bench.report(id)).toMatchObject({
      state: "QUEUED",
      reason: "Waiting for job 1 to start, which can no longer happen.",
      remedy: expect.any(String),
    });
    const retry = await bench.submit("true", {}, { held: true });
    await bench.connection.setDependencies(id, after("success", retry).dependencies);
    expect((await bench.report(id)).reason).toBe("Waiting for job 3 to succeed.");
    expect(await bench.connection.setDependencies(id, [])).toEqual({ outcome: "done" });
    expect((await bench.ended(id)).state).toBe("SUCCEEDED");
    expect((await bench.connection.setDependencies(id, [])).outcome).toBe("failed");
  });
});

test("hold and release show in the next query", async () => {
  const bench = createBench({ cpus: 1 });
  const id = await bench.submit(awaiting("go"), {}, { array: { size: 3 } });
  await bench.connection.hold([job(id)]);
  expect(await states(bench, id)).toBe("RUNNING HELD HELD");
  await bench.connection.release([job(id, 2)]);
  expect(await states(bench, id)).toBe("RUNNING HELD WAITING");
  bench.touch("go");
  await eventually(async () => expect(await states(bench, id)).toBe("SUCCEEDED HELD SUCCEEDED"));
  expect((await bench.connection.hold([job("99")])).outcome).toBe("failed");
});

test("a delayed job starts no sooner than it was told", async () => {
  const bench = createBench();
  const late = await bench.report(await bench.submit("true", {}, { delaySeconds: 3600 }));
  expect([late.reason, late.estimatedStartAt - late.submittedAt]).toEqual([
    "Waiting for its start time.",
    3_600_000,
  ]);
  const soon = await bench.ended(await bench.submit("true", {}, { delaySeconds: 0.5 }));
  expect(soon.startedAt - soon.submittedAt).toBeGreaterThanOrEqual(500);
});
