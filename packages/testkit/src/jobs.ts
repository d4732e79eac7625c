import type { Condition, JobQuery } from "@hpc/core";
import { withTracing } from "@hpc/host";
import { afterAll, beforeAll, it, type TestContext } from "vitest";
import { type Bench, openBench, reportsOn, type Submitted } from "./bench.ts";
import { inventoryFaults } from "./inventory.ts";
import type { LiveCheck, LiveOptions, Subject } from "./options.ts";
import { AWKWARD } from "./samples.ts";

const DONE = { outcome: "done" };
const awaiting = (name: string) => `until [ -e ${name} ]; do sleep 0.2; done`;
const address = ({ schedulerJobId }: Submitted) => ({ schedulerJobId });

/** The checks that run jobs. */
export function testJobs(subject: Subject, live: LiveOptions): void {
  const { scheduler } = subject;
  const { runtime, capabilities } = scheduler;
  const { timeout = 180_000 } = live;
  let bench: Bench;

  beforeAll(async () => {
    bench = await openBench(subject, live, timeout);
  }, timeout);
  afterAll(() => bench?.close(), timeout);

  const check = (name: LiveCheck, title: string, body: (context: TestContext) => Promise<void>) => {
    const reason = live.skip?.[name];
    it.skipIf(reason)(reason ? `${title} [${reason}]` : title, body, timeout);
  };

  check("dependencies", "waits for the conditions that it declares", async ({ expect, skip }) => {
    const { dependencies } = capabilities;
    if (!dependencies.length) skip("not declared");
    const good = await bench.submit(`${awaiting("go")}; sleep 1; touch good`);
    const bad = await bench.submit(`${awaiting("go")}; sleep 1; touch bad; exit 1`);
    const plans: Record<Condition, [Submitted, string]> = {
      success: [good, "test -e good"],
      failure: [bad, "test -e bad"],
      any: [bad, "test -e bad"],
      started: [good, ":"],
    };
    const followers = new Map<Condition, Submitted>();
    for (const condition of dependencies) {
      const [upstream, body] = plans[condition];
      followers.set(
        condition,
        await bench.submit(body, { dependencies: [{ ...address(upstream), condition }] }),
      );
    }
    const early = followers.get("started");
    if (early) await bench.ended(early);
    await bench.touch("go");
    for (const [condition, job] of followers)
      expect(await bench.ended(job), condition).toMatchObject([{ state: "SUCCEEDED" }]);
  });

  check("hold", "holds and releases a job", async ({ expect, skip }) => {
    const { connection } = bench;
    if (!connection.hold) skip("not declared");
    const job = await bench.submit(":", { held: true });
    expect(await bench.until(job, ([report]) => report?.held === true)).toMatchObject([{ state: "QUEUED" }]);
    expect(await connection.release?.([address(job)])).toEqual(DONE);
    expect(await bench.ended(job)).toMatchObject([{ state: "SUCCEEDED" }]);
    if (!capabilities.delayedStart) return;

    const late = await bench.submit(":", { delaySeconds: 3600 });
    await bench.until(late, ([report]) => report?.state === "QUEUED");
    expect(await connection.hold?.([address(late)])).toEqual(DONE);
    expect(await bench.until(late, ([report]) => report?.held === true)).toMatchObject([{ state: "QUEUED" }]);
  });

  check("cancel", "cancels a running job, and takes a second cancel calmly", async ({ expect }) => {
    const job = await bench.submit("sleep 600");
    await bench.until(job, ([report]) => report?.state === "RUNNING");
    expect(await bench.connection.cancel([address(job)])).toEqual(DONE);
    expect(await bench.ended(job)).toMatchObject([{ state: "CANCELLED" }]);
    expect(await bench.connection.cancel([address(job)])).toEqual(DONE);
  });

  check("token", "finds a job by its token alone, running and ended", async ({ expect }) => {
    const job = await bench.submit(awaiting("found"));
    const { token, since, schedulerJobId } = job;
    const byToken = async () => {
      const connection = scheduler.connect(bench.context);
      return reportsOn(job, await connection.query([{ token, since }]));
    };
    await bench.until(job, ([report]) => report?.state === "RUNNING");
    expect(await byToken()).toMatchObject([{ schedulerJobId, token }]);
    await bench.touch("found");
    await bench.ended(job);
    await expect
      .poll(byToken, { timeout: timeout / 3, interval: 500 })
      .toMatchObject([{ token, state: "SUCCEEDED" }]);
  });

  check("array", "runs an array, and reports each task", async ({ expect, skip }) => {
    if (!capabilities.arrays) return skip("not declared");
    const { firstIndex, minSize = 1 } = capabilities.arrays;
    const indices = Array.from({ length: Math.max(3, minSize) }, (_, at) => firstIndex + at);
    const body = `echo "${runtime.jobId}" >"task-$${runtime.taskIndex}"; [ "$${runtime.taskIndex}" != ${firstIndex + 1} ]`;
    const job = await bench.submit(body, { array: { size: indices.length } });
    expect(await bench.ended(job, indices.length)).toMatchObject(
      indices.map((taskIndex, at) => ({ taskIndex, state: at === 1 ? "FAILED" : "SUCCEEDED" })),
    );
    for (const index of indices) expect(await bench.read(`task-${index}`)).toBe(`${job.schedulerJobId}\n`);
  });

  check("success", "runs a job that knows its id, and keeps its output in the log", async ({ expect }) => {
    const job = await bench.submit(`echo "${runtime.jobId}" >id; echo to-stdout; echo to-stderr >&2`);
    expect(await bench.ended(job)).toMatchObject([{ state: "SUCCEEDED", token: job.token }]);
    expect(await bench.read("id")).toBe(`${job.schedulerJobId}\n`);
    const log = () => bench.read(`${job.token}/scheduler.log`);
    await expect.poll(log, { timeout: timeout / 3 }).toMatch(/to-stdout.*to-stderr|to-stderr.*to-stdout/s);
  });

  check("exit", "reports exit statuses", async ({ expect }) => {
    const [three, special] = [await bench.submit("exit 3"), await bench.submit("exit 99")];
    expect(await bench.ended(three)).toMatchObject([{ state: "FAILED", exitCode: 3 }]);
    // Some schedulers would run such a job again, unless the prelude shields the status.
    expect(await bench.ended(special)).toMatchObject([{ state: "FAILED" }]);
  });

  check("environment", "passes the submitter's environment byte for byte", async ({ expect, skip }) => {
    if (bench.context.host.alias !== null) skip("jobs get the remote environment");
    const values = [...AWKWARD, "", "one\ntwo\n"];
    const variables = Object.fromEntries(values.map((value, at) => [`CONFORMANCE_${at}`, value]));
    const words = Object.keys(variables).map((name) => `"\${${name}-unset}"`);
    await bench.ended(await bench.submit(`printf '%s\\0' ${words.join(" ")} >environment`, {}, variables));
    expect((await bench.read("environment"))?.split("\0")).toEqual([...values, ""]);
  });

  check("unknown", "answers that it does not know a job", async ({ expect }) => {
    const stranger = { schedulerJobId: subject.unknownJobId, since: new Date() };
    const alone = await bench.connection.query([stranger]);
    expect(alone).toMatchObject({ outcome: "answered" });
    expect(reportsOn(stranger, alone)).toEqual([]);
    const job = await bench.submit(awaiting("mixed"));
    await bench.until(job, ([report]) => report?.state === "RUNNING");
    expect(reportsOn(job, await bench.connection.query([stranger, job]))).toHaveLength(1);
    await bench.touch("mixed");
  });

  check("calls", "asks about many jobs in as few calls as about two", async ({ expect }) => {
    const jobs: Submitted[] = [];
    while (jobs.length < 6) jobs.push(await bench.submit(":"));
    await Promise.all(jobs.map((job) => bench.ended(job)));
    const callsFor = async (queries: JobQuery[]) => {
      let calls = 0;
      const host = withTracing(bench.context.host, () => calls++);
      expect(await scheduler.connect({ ...bench.context, host }).query(queries)).toMatchObject({
        outcome: "answered",
      });
      return calls;
    };
    // A job that moves from the queue into history between the two may cost one more.
    expect(await callsFor(jobs)).toBeLessThanOrEqual((await callsFor(jobs.slice(0, 2))) + 1);
  });

  check("inventory", "lists its nodes, with a running job's cores in use", async ({ expect, skip }) => {
    if (!bench.connection.inventory) return skip("not declared");
    const job = await bench.submit(awaiting("counted"));
    await bench.until(job, ([report]) => report?.state === "RUNNING");
    const answer = await bench.connection.inventory();
    await bench.touch("counted");
    expect(inventoryFaults(answer)).toEqual([]);
    const nodes = answer.outcome === "answered" ? answer.nodes : [];
    expect(nodes.some(({ cpus }) => cpus?.used !== 0)).toBe(true);
  });

  check("ping", "finds its daemons in good health", async ({ expect, skip }) => {
    const daemons = await bench.connection.ping?.();
    if (!daemons) return skip("not declared");
    expect(daemons).not.toEqual([]);
    expect(daemons.filter(({ answered, optional }) => !answered && !optional)).toEqual([]);
  });
}
