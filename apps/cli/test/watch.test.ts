import { chmodSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, inject, onTestFinished, test, vi } from "vitest";
import { takeDuty } from "../src/commands/watch/duty.ts";
import { openRoster } from "../src/commands/watch/roster.ts";
import { createScratch, untilExists } from "./harness.ts";

const PATIENT = { timeout: 100_000, interval: 50 };

async function listen() {
  const messages = [];
  const server = createServer(async (request, response) => {
    messages.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
    response.end("ok");
  });
  await new Promise<void>((done) => server.listen(0, "127.0.0.1", done));
  onTestFinished(() => void server.close());
  return { messages, url: `http://127.0.0.1:${server.address().port}/hush-hush` };
}

test("an array is one message, and SIGTERM ends a watch with its summary", async () => {
  const [hpc, { messages, url }] = [createScratch(), await listen()];
  const gate = join(hpc.folder, "gate");
  const id = await hpc.submit(["--array", "0-1", "--shell", `${untilExists(gate)}; exit $HPC_TASK_ID`]);
  const watching = hpc.start(["watch", "jobs", "--all", "--json", "--notify", url]);
  const stopped = hpc.start(["watch", "jobs", id]);
  await vi.waitUntil(
    () => stopped.output.stdout.includes(id) && watching.output.stderr.includes(id),
    PATIENT,
  );
  if (process.platform === "linux")
    expect(readFileSync(`/proc/${watching.child.pid}/cmdline`, "utf8")).toContain("--notify ***");
  stopped.child.kill("SIGTERM");
  expect(await stopped.done).toMatchObject({
    status: 143,
    stdout: expect.stringMatching(/Stopped .* 1 job/),
  });

  hpc.write("gate", "");
  const { status, stdout } = await watching.done;
  expect([status, JSON.parse(stdout)]).toMatchObject([
    1,
    { outcome: "done", jobs: [{ id, state: "FAILED" }] },
  ]);
  expect(messages.map(({ event }) => event).filter((event) => event !== "job.started")).toEqual([
    "job.failed",
  ]);
  expect(messages.at(-1).data).toMatchObject({ id, state: "FAILED", transition: { to: "FAILED" } });
});

test("--debug hides the URL of --notify where a scheduler repeats it", async () => {
  const [hpc, { url }] = [createScratch(), await listen()];
  chmodSync(hpc.write("scontrol", '#!/bin/sh\necho "HOOK=$HOOK" >&2; exit 1\n'), 0o755);
  const watch = ["watch", "resources", "--min-cpus", "1", "--scheduler", "slurm", "--timeout", "0"];
  const env = { HOOK: url, PATH: hpc.folder };
  const { stderr } = await hpc.run([...watch, "--debug", "--notify", "env:HOOK"], { env });
  expect(stderr).toContain("! HOOK=***");
});

test("a daemon starts once, keeps its URL to itself, and is stopped through the home", async () => {
  const [hpc, { messages, url }] = [createScratch(), await listen()];
  const start = ["watch", "cluster", "--schedule", "1h", "--timeout", "10m", "--daemon", "--notify"];
  const starts = await Promise.all([
    hpc.json([...start, url]),
    hpc.json([...start, "env:HOOK"], { env: { HOOK: url } }),
  ]);
  const [{ id, pid }] = starts;
  expect(starts.map(({ isNew }) => isNew).sort()).toEqual([false, true]);
  await vi.waitUntil(() => messages.length, PATIENT);

  const folder = join(hpc.home, "watchers");
  const files = [join(folder, `${id}.json`), join(folder, `${id}.log`)];
  if (process.platform === "linux") files.push(`/proc/${pid}/cmdline`);
  expect(JSON.stringify([starts, files.map((path) => readFileSync(path, "utf8"))])).not.toContain("hush");
  expect(await hpc.json(["watch", "cluster", "--stop"])).toMatchObject([{ id, pid, state: "stopped" }]);
  expect(readdirSync(folder).filter((name) => name.endsWith(".json"))).toEqual([]);
  expect(readFileSync(files[1], "utf8")).toContain("Summary: 1 report.");
  expect(messages).toMatchObject([{ event: "cluster.report" }]);
});

test("a daemon on another node holds its place until it falls silent, and then stands down", async () => {
  const roster = openRoster(mkdtempSync(join(inject("scratchRoot"), "roster-")));
  const on = (hostname) => ({
    id: "a1",
    owner: { hostname, pid: 1, started: "" },
    seenAt: new Date().toISOString(),
  });
  const first = await takeDuty(roster, on("login1"));
  expect(await takeDuty(roster, on("login2"))).toMatchObject({
    duty: null,
    holder: { owner: { hostname: "login1" } },
  });

  await roster.update("a1", (entry) => ({ ...entry, seenAt: new Date(Date.now() - 600_000).toISOString() }));
  const second = await takeDuty(roster, on("login2"));
  expect([await first.duty.isMine(), await second.duty.isMine()]).toEqual([false, true]);
  await first.duty.leave();
  expect(await roster.list()).toMatchObject([{ owner: { hostname: "login2" } }]);
  await second.duty.leave();
  expect(await roster.list()).toEqual([]);
});
