import { execFile } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { awaiting, createBench, eventually, hog, isAlive } from "../../test/bench.ts";
import { prune } from "./prune.ts";

const gone = (pid: number) => eventually(() => expect(isAlive(pid)).toBe(false));
const journalOf = (bench, id) => join(bench.spool.active, id, "journal");

/** Leaves job 1 as a crash of the whole machine would. */
async function crash(bench) {
  await bench.submit("echo $PPID >>keeper; sleep 60");
  const keeper = Number(await bench.written("keeper"));
  await bench.killSupervisor();
  process.kill(-keeper, "SIGKILL");
  await gone(keeper);
}

test("twenty processes at once get their own ids and one supervisor, and their jobs outlive them", async () => {
  const bench = createBench({ cpus: 1 });
  const context = { stateDirectory: bench.stateDirectory, options: { cpus: 1 } };
  const script = bench.script(`${awaiting("go")}; echo $HPC_LOCAL_JOB_ID $(ps -o ppid= -p $PPID)`);
  const program = `import { local } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};
    console.log((await local.connect(${JSON.stringify(context)}).submit(${JSON.stringify({ script })})).schedulerJobId);`;
  const submit = () => promisify(execFile)(process.execPath, ["--input-type=module", "-e", program]);
  const ids = (await Promise.all(Array.from({ length: 20 }, submit))).map(({ stdout }) => stdout.trim());
  expect(new Set(ids).size).toBe(20);
  const expected = ids.map((id) => `${id} ${bench.supervisor()}`).sort();
  bench.touch("go");
  await eventually(() => expect(bench.read("log").trim().split("\n").sort()).toEqual(expected));
});

test("an idle supervisor leaves, stays away for queries, and returns for a command", async () => {
  const bench = createBench();
  const id = await bench.submit("true", {}, { held: true });
  await gone(bench.supervisor());
  expect((await bench.report(id)).held).toBe(true);
  expect(readdirSync(bench.spool.lock)).toEqual(["free"]);
  await bench.connection.release([{ schedulerJobId: id }]);
  expect((await bench.ended(id)).state).toBe("SUCCEEDED");
});

test("deleting the spool ends the supervisor and its jobs", async () => {
  const bench = createBench();
  await bench.submit("echo $$ >pid; sleep 60", {}, { token: "old" });
  const pids = [Number(await bench.written("pid")), bench.supervisor()];
  await bench.report("1");
  rmSync(bench.stateDirectory, { recursive: true, maxRetries: 5 });
  for (const pid of pids) await gone(pid);
  expect((await bench.ended(await bench.submit("true", {}, { token: "new" }))).token).toBe("new");
});

describe.each([
  ["the platform's process table", false],
  ["ps", true],
])("after the supervisor is killed, with %s", (_, usePs) => {
  test("running tasks are adopted, and those that ended meanwhile keep their status", async () => {
    const bench = createBench({ usePs });
    const body = `task=$HPC_LOCAL_ARRAY_TASK_ID; echo $task; echo $PPID >pid$task; ${awaiting("go$task")}; exit $((3 - task))`;
    const id = await bench.submit(body, {}, { array: { size: 4 } });
    const [keeper] = await Promise.all(["pid0", "pid1"].map(bench.written));
    await bench.killSupervisor();
    bench.touch("go0");
    await gone(Number(keeper));
    await eventually(async () =>
      expect((await bench.reports(id)).map(({ state }) => state)).toEqual([
        "FAILED",
        "RUNNING",
        "RUNNING",
        "QUEUED",
      ]),
    );
    for (const task of [1, 2, 3]) bench.touch(`go${task}`);
    expect((await bench.allEnded(id)).map(({ exitCode }) => exitCode)).toEqual([3, 2, 1, 0]);
    expect(bench.read("log").trim().split("\n").sort()).toEqual(["0", "1", "2", "3"]);
  });

  test("an adopted job is still held to its memory", async () => {
    const bench = createBench({ usePs });
    const id = await bench.submit(`${awaiting("go")}; ${hog(300)}`, { mem: "200M" });
    await bench.killSupervisor();
    bench.touch("go");
    expect((await bench.ended(id)).cause).toBe("OUT_OF_MEMORY");
  });

  test("a job that vanished is no success, and is not run again", async () => {
    const bench = createBench({ usePs });
    await crash(bench);
    expect(await bench.ended("1")).toMatchObject({ state: "FAILED", rawState: "VANISHED" });
    expect(bench.read("keeper")).toMatch(/^\d+\n$/);
  });
});

test("a kill's verdict survives the supervisor", async () => {
  const bench = createBench({ killGrace: "60s" });
  const id = await bench.submit(`trap : TERM; echo >up; ${awaiting("go")}`);
  await bench.written("up");
  await bench.connection.cancel([{ schedulerJobId: id }]);
  await bench.killSupervisor();
  bench.touch("go");
  expect((await bench.ended(id)).state).toBe("CANCELLED");
});

test.each([
  ["a power cut", ""],
  ["a shutdown that the script took gracefully", "interrupted\nstatus 0\n"],
])("after %s, a job ends as a node failure, though its pid is in use again", async (_, note) => {
  const bench = createBench();
  await crash(bench);
  const journal = readFileSync(journalOf(bench, "1"), "utf8");
  const rebooted = journal
    .replace(/"boot":"[^"]*"/, '"boot":"old"')
    .replace(/"pid":\d+/, `"pid":${process.pid}`);
  writeFileSync(journalOf(bench, "1"), `${rebooted}{"type":"end`);
  writeFileSync(join(bench.spool.active, "1", `exit-0-${process.pid}`), note);
  const [holder] = readdirSync(bench.spool.lock);
  renameSync(join(bench.spool.lock, holder), join(bench.spool.lock, `${process.pid}_1_old`));
  utimesSync(join(bench.spool.lock, `${process.pid}_1_old`), 0, 0);
  expect(await bench.ended("1")).toMatchObject({ state: "FAILED", cause: "NODE_FAILURE" });
});

test("a task that was recorded but never let go is started again", async () => {
  const bench = createBench();
  const id = await bench.submit("echo ran", {}, { held: true });
  await bench.killSupervisor();
  const start = { at: Date.now(), pid: process.pid, processStart: 1, boot: "old" };
  const events = [
    { type: "released", tasks: [0] },
    { type: "started", task: 0, start },
  ];
  appendFileSync(journalOf(bench, id), events.map((event) => `${JSON.stringify(event)}\n`).join(""));
  writeFileSync(join(bench.spool.active, id, `exit-0-${process.pid}`), "unstarted\n");
  expect((await bench.ended(id)).state).toBe("SUCCEEDED");
  expect(bench.read("log")).toBe("ran\n");
});

test("old records are pruned unless a job waits for them, and their ids are not used again", async () => {
  const bench = createBench();
  for (const token of ["needed", "old"]) await bench.ended(await bench.submit("true", {}, { token }));
  await eventually(() => expect(existsSync(join(bench.spool.ended, "2"))).toBe(true));
  prune(bench.spool, new Set(), Date.now() + 29 * 86_400_000);
  expect(readdirSync(bench.spool.ended)).toEqual(["1", "2"]);
  prune(bench.spool, new Set(["1"]), Date.now() + 31 * 86_400_000);
  expect([bench.spool.ended, bench.spool.tokens].map((folder) => readdirSync(folder))).toEqual([
    ["1"],
    ["needed"],
  ]);
  expect(await bench.submit("true")).toBe("3");
});
