import { existsSync, rmSync } from "node:fs";
import { createClient } from "@hpc/client";
import { createRegistry } from "@hpc/core";
import { test } from "vitest";
import { loadModel } from "../src/front/load.ts";
import { listRuns, openRun, submit } from "../src/index.ts";
import { advance } from "../src/run/advance.ts";
import { resolveSite } from "../src/run/connect.ts";
import { RunFolder } from "../src/run/folder.ts";
import { startRun } from "../src/run/start.ts";
import { statusOf } from "../src/run/status.ts";
import { createScratch, ran, statesOf, untilExists } from "./scratch.ts";

const list = (...items) => ({
  cmd: ["bash", "-c", 'for i; do echo "$i"; done >>"$HPC_OUTPUT"', "-", ...items],
});
const echo = 'printf "%s\\n" "$HPC_ITEM" >>"$HPC_OUTPUT"';
const collect = 'cat "$HPC_INPUT" >>"$HPC_OUTPUT"';
const CHAIN = {
  steps: {
    list: { ...list("a", "b"), setup: [ran("list")] },
    work: { each: "list", shell: `${ran("work")}; ${echo}` },
    join: { gather: "work", shell: `${ran("join")}; ${collect} && cp "$HPC_INPUT" joined` },
  },
};

test.concurrent("values stay text through every wire, and a flow may be included twice", async (context) => {
  const { finish, path } = createScratch(context);
  const items = ["$(touch oops) `touch oops`", "it's {} \\n \t*", " é"];
  const { results } = await finish(
    {
      params: { mark: {} },
      flows: {
        tag: {
          params: { tag: {} },
          steps: {
            add: {
              pair: "source",
              with: { extra: "extra" },
              shell: 'echo "$HPC_PARAM_TAG$HPC_ITEM$(cat "$HPC_INPUT_EXTRA")$HPC_PARAM_MARK" >>"$HPC_OUTPUT"',
            },
          },
        },
      },
      steps: {
        list: list(...items),
        bang: list("!"),
        copy: { each: "list", shell: `: {}; ${echo}`, pack: 2 },
        one: { flow: "tag", with: { source: "copy", extra: "bang" }, params: { tag: "1" } },
        two: { flow: "tag", with: { source: "copy", extra: "bang" } },
        all: { gather: ["one.add", "two.add"], shell: collect },
      },
    },
    { params: { mark: "$HOME", "two-tag": "2" } },
  );
  context
    .expect(results.all)
    .toEqual(["1", "2"].flatMap((tag) => items.map((item) => `${tag}${item}!$HOME`)));
  context.expect(existsSync(path("oops"))).toBe(false);
});

test.concurrent("a later step has the environment that the run began in, whoever sends it", async (context) => {
  const show = 'echo "$FLOW_TEST_SHELL" >>"$HPC_OUTPUT"';
  const { start, write } = createScratch(context);
  process.env.FLOW_TEST_SHELL = "first";
  const run = await start({ steps: { a: { shell: untilExists("go") }, b: { after: "a", shell: show } } });
  delete process.env.FLOW_TEST_SHELL;
  write("go", "");
  context.expect((await run.results()).b).toEqual(["first"]);
});

test.concurrent("the gather runs after an empty fan-out", async (context) => {
  const { results } = await createScratch(context).finish({
    steps: {
      list: list(),
      work: { each: "list", shell: "false" },
      more: { pair: "work", shell: "false" },
      count: { gather: "more", shell: 'grep -c "" "$HPC_INPUT" >>"$HPC_OUTPUT"; true' },
    },
  });
  context.expect(results).toEqual({ list: [], work: [], more: [], count: ["0"] });
});

test.concurrent("a failed task stops only what depends on it, and retry runs only that", async (context) => {
  const { expect } = context;
  const { finish, write, takeRan } = createScratch(context);
  const { run, status, ...first } = await finish({
    steps: {
      list: list("a", "b"),
      work: {
        each: "list",
        shell: `${ran("work")}; ${echo}; [ "$HPC_ITEM" = a ] || [ -e mended ] || { echo "no luck" >&2; exit 3; }`,
      },
      next: { pair: "work", shell: `${ran("next")}; ${echo}` },
      join: { gather: "next", shell: collect },
      aside: { after: "list", shell: ran("aside") },
    },
  });
  expect(first.ran).toEqual(["aside", "next a", "work a", "work b"]);
  expect(status.state).toBe("FAILED");
  expect(statesOf(status)).toMatchObject({
    work: "FAILED",
    next: "BLOCKED",
    join: "BLOCKED",
    aside: "SUCCEEDED",
  });
  expect(status.steps[1].failures).toMatchObject([
    { task: 1, jobId: `${status.steps[1].jobIds[0]}.1`, errorLines: ["no luck"] },
  ]);
  await expect(run.results()).rejects.toThrow(/work failed.*no luck/s);
  await expect(run.retry({ steps: ["aside"] })).rejects.toThrow(/nothing to retry/);

  write("mended", "");
  await run.retry();
  expect((await run.results()).join).toEqual(["a", "b"]);
  expect(takeRan()).toEqual(["next b", "work b"]);
});

test.concurrent("a memory kill ends the run, or with a policy is repaired alone", async (context) => {
  const { expect } = context;
  const { finish } = createScratch(context);
  const hog =
    '[ "$HPC_ITEM" != b ] || { x=$(head -c 40M /dev/zero | tr "\\0" x); [ "$HPC_ATTEMPT" = 2 ] || sleep 100; }';
  const workflow = (keys) => ({
    steps: {
      ...CHAIN.steps,
      work: { each: "list", mem: "30M", shell: `${CHAIN.steps.work.shell}; ${hog}`, ...keys },
    },
  });
  const { status } = await finish(workflow({}));
  expect(status.state).toBe("FAILED");
  expect(status.steps[1].failures).toMatchObject([{ task: 1, reason: expect.stringMatching(/memory/) }]);

  const repaired = await finish(workflow({ on_oom: ["bump_mem(20x, max=1G)"] }), { forceSteps: ["work"] });
  expect(repaired.ran).toEqual(["join", "work a", "work b", "work b"]);
  expect(repaired.results.join).toEqual(["a", "b"]);
});

test.concurrent("a retry starts from the memory that a task had been given", async (context) => {
  const { finish, write } = createScratch(context);
  const hog = 'x=$(head -c 40M /dev/zero | tr "\\0" x); sleep 100';
  const shell = `[ -e mended ] || { [ "$HPC_ATTEMPT" = 2 ] && exit 3; ${hog}; }; cp "$HPC_JOB_DIR/job.json" "$HPC_OUTPUT"`;
  const { run, status } = await finish({ steps: { work: { mem: "30M", on_oom: ["bump_mem(20x)"], shell } } });
  context.expect(status.state).toBe("FAILED");
  write("mended", "");
  await run.retry();
  context.expect(JSON.parse((await run.results()).work.join("\n")).spec.mem).toBe("600M");
});

test.concurrent("no step waits on another branch, and one step can be cancelled and retried", async (context) => {
  const { expect } = context;
  const { start, write, site, path } = createScratch(context);
  const workflow = {
    params: { n: { default: "1" } },
    steps: {
      slow: { shell: untilExists("go") },
      last: { after: "slow", shell: "true" },
      a: list(),
      b: { after: "a", shell: "true" },
    },
  };
  const run = await start(workflow);
  await expect.poll(async () => statesOf(await run.status()).b).toBe("SUCCEEDED");
  await expect(run.wait({ timeout: "1s" })).rejects.toMatchObject({ code: "TIMEOUT" });
  expect((await start(workflow)).id).toBe(run.id);
  await expect(start(workflow, { params: { n: 2 } })).rejects.toThrow(/still running .* other parameters/);
  await expect(start({ steps: { a: list() } })).rejects.toThrow(/another version of the workflow/);

  const other = await openRun(path("run"), { ...site, unattended: false });
  await other.cancel({ steps: ["slow"] }).finally(other.close);
  expect(statesOf(await run.wait())).toEqual({
    slow: "CANCELLED",
    last: "BLOCKED",
    a: "SUCCEEDED",
    b: "SUCCEEDED",
  });
  write("go", "");
  await run.retry({ steps: ["slow"] });
  expect((await run.wait()).state).toBe("SUCCEEDED");

  const next = await start(workflow);
  expect(await listRuns(site)).toMatchObject([{ id: run.id }, { id: next.id, state: "SUCCEEDED" }]);
  await expect(run.retry()).rejects.toThrow(/A later run/);
});

test.concurrent("with nobody waiting, follow-up jobs carry the run through a retry to its end", async (context) => {
  const { start, read, takeRan } = createScratch(context);
  const work = {
    each: "list",
    shell: `${ran("work")}; ${echo}; [ "$HPC_ITEM$HPC_ATTEMPT" != b1 ]`,
    retry: { max_attempts: 2, backoff: { initial: "0s" } },
  };
  await start({ steps: { ...CHAIN.steps, work } }, { unattended: true });
  await context.expect.poll(() => read("joined"), { timeout: 240_000 }).toBe("a\nb\n");
  context.expect(takeRan()).toEqual(["join", "list", "work a", "work b", "work b"]);
});

test.concurrent("follow-up jobs take over from a program that stops waiting", async (context) => {
  const { start, write, read } = createScratch(context);
  const steps = {
    a: { shell: untilExists("waiting") },
    b: { after: "a", shell: untilExists("go") },
  };
  const run = await start({ steps }, { unattended: true });
  const stop = new AbortController();
  const onProgress = (status) => (statesOf(status).b === "RUNNING" ? stop.abort() : write("waiting", ""));
  await context.expect(run.wait({ signal: stop.signal, onProgress })).rejects.toThrow(/aborted/);
  context
    .expect(JSON.parse(read("run/.hpc-flow/1/journal/7/entry.json")))
    .toMatchObject({ type: "watched", step: "b" });
});

test.concurrent("killed before and after every write, among rivals, no task runs twice", async (context) => {
  const { expect } = context;
  const { options, fileOf, takeRan, read } = createScratch(context);
  const { session } = await startRun(await resolveSite(options), await loadModel(fileOf(CHAIN)), options);
  context.onTestFinished(() => session.client.close());
  const deaths = new Set();

  /** Advances with only what is on disk, and dies at the first point where nobody has died yet. */
  async function live() {
    let isDead = false;
    const pass = (point) => {
      isDead ||= !deaths.has(point) && Boolean(deaths.add(point));
      if (isDead) throw new Error("killed");
    };
    const mortal = (target, names) =>
      new Proxy(target, {
        get:
          (_, name) =>
          async (...args) => {
            const point = `${name} ${args[0]?.key ?? String(args[0]).replace(/\w+\.tmp/, "")}`;
            if (names.includes(name)) pass(`before ${point}`);
            const result = await target[name](...args);
            if (names.includes(name)) pass(`after ${point}`);
            return result;
          },
      });
    const run = await RunFolder.open(
      mortal(session.run.host, ["write", "rename", "makeDirectory"]),
      options.runDir,
      1,
    );
    const mine = { ...session, run, client: mortal(session.client, ["submit"]), jobs: new Map() };
    await advance(mine).catch((error) => expect(error.message).toBe("killed"));
    return statusOf(mine).state;
  }

  await expect
    .poll(() => Promise.all([live(), live()]), { interval: 10, timeout: 240_000 })
    .toContain("SUCCEEDED");
  expect(takeRan()).toEqual(["join", "list", "work a", "work b"]);
  expect(read("joined")).toBe("a\nb\n");
  expect(await session.client.list({ all: true })).toHaveLength(3);
  expect([...deaths].filter((point) => /submit/.test(point))).toHaveLength(6);
  expect([...deaths].filter((point) => /rename/.test(point))).toHaveLength(18);
});

test.concurrent("a failure shows its message and not its stack, and a result that is no text fails", async (context) => {
  const { status } = await createScratch(context).finish({
    steps: {
      deep: {
        shell: 'echo "Error: why" >&2; for n in 1 2 3 4 5 6; do echo "    at f (x.js:$n)" >&2; done; false',
      },
      latin: { shell: 'printf "caf\\351\\n" >>"$HPC_OUTPUT"' },
    },
  });
  context
    .expect(status.steps.map(({ failures }) => failures[0]))
    .toMatchObject([{ errorLines: ["Error: why"] }, { reason: context.expect.stringMatching(/not UTF-8/) }]);
});

test.concurrent("a follow-up job goes where its own step does, and a lost run's jobs are named", async (context) => {
  const { expect } = context;
  const { options, fileOf, site, path } = createScratch(context);
  const steps = { a: { shell: untilExists("go") }, b: { partition: "other", shell: untilExists("go") } };
  const run = await submit(fileOf({ steps }), { ...options, unattended: true });
  await run.close();
  const client = createClient({ registry: site.registry, ...site.clientOptions });
  const jobs = await client.list();
  context.onTestFinished(() => client.cancel(jobs.map(({ id }) => id)).finally(client.close));
  expect(jobs.filter(({ name }) => name.startsWith("hpc-flow")).map(({ partition }) => partition)).toEqual([
    null,
    "other",
  ]);
  rmSync(path("run"), { recursive: true });
  await expect(openRun(run.id, site)).rejects.toThrow(`hpc cancel ${jobs.map(({ id }) => id).join(" ")}.`);
});

test.concurrent("a run tells of each of its ends once, and not of its steps", async (context) => {
  const { expect } = context;
  const { start, site, read, write } = createScratch(context);
  const events = [];
  const send = async ({ event }) => events.push(event) && { outcome: "delivered" };
  const more = {
    registry: createRegistry([
      ...site.registry.plugins,
      { name: "t", notifiers: [{ name: "webhook", send }] },
    ]),
    clientOptions: { ...site.clientOptions, notify: "https://chat.example/s3cr3t" },
  };
  const run = await start({ steps: { a: { shell: "test -e mended" } } }, more);
  await run.wait();
  await expect.poll(() => events).toEqual(["run.failed"]);

  write("mended", "");
  const again = await openRun(run.id, { ...site, ...more, unattended: false });
  context.onTestFinished(again.close);
  await again.retry();
  await again.wait();
  await again.status();
  await expect.poll(() => events).toEqual(["run.failed", "run.succeeded"]);
  expect(read("run/.hpc-flow/1/run.json")).toMatch(/^(?!.*s3cr3t).*"notify"/);
});
