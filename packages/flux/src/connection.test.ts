import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { createReplayHost, type Exchange } from "@hpc/testkit";
import { expect, it, onTestFinished } from "vitest";
import { type Call, createStandInHost } from "../../../tools/testing/stand-in.ts";
import { flux } from "./index.ts";
import { toPlainId } from "./job-id.ts";

const replay = (...exchanges: Exchange[]) => flux.connect({ host: createReplayHost(exchanges) });
const listing = (...jobs: object[]) => ({ command: "flux jobs", stdout: JSON.stringify({ jobs }) });
const JOB = { schedulerJobId: "fMusmSm5" };

it.each(["ƒMusmSm5", "fMusmSm5", "796078899200", "0xb95a000000", "0000.00b9.5a00.0000"])(
  "reads the id %s",
  (text) => {
    expect(toPlainId(text)).toBe("fMusmSm5");
  },
);

it.each(["", "f", "f0O", "--all", "not-an-id", "18446744073709551616"])("takes %j for no id", (text) => {
  expect(toPlainId(text)).toBeNull();
});

it("tells apart ids that one JSON number would hold", async () => {
  const stdout = '{"id": 9007199254740993, "jobid": "\\u01922DLNrMSKui", "state": "RUN"}';
  const answer = await replay({ command: "flux jobs f2DLNrMSKui", stdout }).query([
    { schedulerJobId: "9007199254740993" },
  ]);
  expect(answer).toMatchObject({ jobs: [{ schedulerJobId: "f2DLNrMSKui", aliases: ["9007199254740993"] }] });
});

it("asks Flux to read an id in words, and keeps a non-id from spoiling the query", async () => {
  const words = "golf-couple-pixel--craft-academy-academy";
  const cluster = replay(
    { command: "flux job id", stdout: "796078899200\n" },
    { ...listing({ jobid: "ƒMusmSm5", state: "RUN" }), command: /^flux jobs --json fMusmSm5$/ },
  );
  const answer = await cluster.query(
    [words, "not-an-id", "ƒMusmSm5"].map((schedulerJobId) => ({ schedulerJobId })),
  );
  expect(answer).toEqual({
    outcome: "answered",
    jobs: [expect.objectContaining({ aliases: ["ƒMusmSm5", words] })],
  });
});

it.each([
  [{ state: "CLEANUP", t_run: 1 }, "RUNNING"],
  [{ state: "NOVEL" }, "QUEUED"],
  [{ state: "INACTIVE", waitstatus: 0 }, "FAILED"],
])("does not take %j for a success", async (record, state) => {
  expect(await replay(listing({ jobid: "fMusmSm5", ...record })).query([JOB])).toMatchObject({
    jobs: [{ state }],
  });
});

it("doubts an answer that neither lists a job nor calls it unknown", async () => {
  expect(await replay(listing()).query([JOB])).toMatchObject({ jobs: [], partial: expect.any(String) });
});

it("searches all jobs for a token, past the usual thousand", async () => {
  const found = listing(
    { jobid: "fMusmSm5", state: "RUN", name: "a@b@hpc-t-1" },
    { jobid: "f2", state: "RUN" },
  );
  const cluster = replay({ ...found, command: /^flux jobs --json -a --count=0 --since=-\d+s$/ });
  expect(await cluster.query([{ token: "t-1", since: new Date() }])).toMatchObject({
    jobs: [{ token: "t-1", name: "a@b" }],
  });
});

it.each([
  "flux-batch: ERROR: Connection reset by peer",
  "flux-batch: ERROR: Connection timed out",
  "flux-batch: ERROR: No route to host",
])("does not take %j for a refusal", async (stderr) => {
  const reply = await replay({ command: "flux batch", stderr, exitCode: 1 }).submit({
    script: "#!/bin/sh\n",
  });
  expect(reply).toEqual({ outcome: "unknown", message: stderr });
});

it("cancels past unknown and ended jobs, but not past a refusal", async () => {
  const stderr = "flux-cancel: ERROR: ƒWj8: unknown job id\nflux-cancel: ERROR: ƒ3pskWbP5: job is inactive\n";
  const cancel = (text: string) =>
    replay({ command: "flux cancel", stderr: text, exitCode: 1 }).cancel([JOB]);
  expect(await cancel(stderr)).toEqual({ outcome: "done" });
  expect(await cancel(`${stderr}not yours\n`)).toEqual({ outcome: "failed", message: "not yours" });
});

it("holds each of several jobs, and names one that has started", async () => {
  const folder = mkdtempSync(`${tmpdir()}/hpc-flux-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const complaint = "flux-job: f2: urgency cannot be changed once resources are allocated";
  writeFileSync(
    `${folder}/flux`,
    `#!/bin/sh\necho "$*" >>"$0.log"\n[ "$3" != f2 ] || { echo "${complaint}" >&2; exit 1; }\n`,
  );
  chmodSync(`${folder}/flux`, 0o755);
  const cluster = flux.connect({ options: { flux: `${folder}/flux` } });
  const jobs = [{ schedulerJobId: "f2" }, { schedulerJobId: "ƒ3" }];
  expect(await cluster.hold?.(jobs)).toEqual({ outcome: "failed", message: complaint });
  expect(readFileSync(`${folder}/flux.log`, "utf8")).toBe("job urgency f2 hold\njob urgency f3 hold\n");
  expect(await cluster.release?.(jobs)).toEqual({ outcome: "done" });
});

it.each([undefined, "local:///first"])("reaches the pinned instance %s from inside a job", async (uri) => {
  const calls: Call[] = [];
  const host = createStandInHost({ flux: (call) => ({ exitCode: calls.push(call) }) });
  const options = flux.pin?.({}, { env: uri ? { FLUX_URI: uri } : {}, hostname: "login" });
  await flux
    .connect({ host, options })
    .submit({ script: "#!/bin/sh\n", env: { FLUX_URI: "local:///inner" } });
  expect(calls.map(({ env }) => env)).toEqual([{ FLUX_URI: uri }]);
});

it("is not fooled by another program called flux", async () => {
  const detect = (answer: Partial<Exchange>) =>
    flux.detect?.({
      ...createReplayHost([{ command: "sh" }, { command: "flux job id", ...answer }]),
      alias: "far",
    });
  expect(await detect({ stdout: "f21\n" })).toBe(true);
  expect(await detect({ stderr: 'unknown command "job" for "flux"', exitCode: 1 })).toBe(false);
});

it("reads a kill for memory from the log", () => {
  const line = "0.5s: flux-shell[0]: ERROR: oom: Memory cgroup out of memory: killed 1 task on node0.";
  const sign = flux.readLog?.(`${line}\n0.5s: flux-shell[0]: ERROR: oom: memory.peak = 1.5G\n`);
  expect([sign?.cause, sign?.line, String(sign?.peakMemory)]).toEqual(["OUT_OF_MEMORY", line, "1536M"]);
});
