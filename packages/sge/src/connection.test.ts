import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { withTracing } from "@hpc/host";
import { createReplayHost } from "@hpc/testkit";
import { expect, it, onTestFinished } from "vitest";
import { formatEnvironment } from "./environment.ts";
import { parseJobSpec, sge } from "./index.ts";
import { parsePing } from "./ping.ts";

it("never hands qdel a word that could match other jobs", async () => {
  const calls = [];
  const host = withTracing(createReplayHost([{ command: "qdel" }]), ({ args }) => calls.push(args));
  const jobs = ["*", "all", "-u", "7"].map((schedulerJobId) => ({ schedulerJobId }));
  const reply = await sge.connect({ host }).cancel([...jobs, { schedulerJobId: "8", taskIndex: 2 }]);
  expect(reply).toMatchObject({ outcome: "failed", message: expect.stringContaining('"*" is not the id') });
  expect(calls).toEqual([["7", "8.2"]]);
});

it("reports a refused cancel among jobs that have ended", async () => {
  const stdout =
    'denied: job "7" does not exist\nme - you do not have the necessary privileges to delete the job "8"\n';
  const host = createReplayHost([{ command: "qdel", exitCode: 1, stdout }]);
  expect(await sge.connect({ host }).cancel([{ schedulerJobId: "8" }])).toEqual({
    outcome: "failed",
    message: 'me - you do not have the necessary privileges to delete the job "8"',
  });
});

it("pins the cell once", () => {
  const env = { SGE_ROOT: "/opt/sge", SGE_CELL: "other", SGE_QMASTER_PORT: "701", SGE_EXECD_PORT: "x" };
  const pinned = sge.pin({ cell: "mine" }, { env, hostname: "a" });
  expect(pinned).toEqual({ root: "/opt/sge", cell: "mine", qmasterPort: 701, pinned: true });
  expect(sge.pin(pinned, { env: { SGE_EXECD_PORT: "9" }, hostname: "a" })).toEqual(pinned);
});

it.each([
  ["UGE 8.6.6\nusage: qstat [options]\n [-explain a|c|A|E]\n", true],
  ["qstat: invalid option -- 'h'\nusage:\nqstat [-f] [-J] [-p] [-t] [-x]\n", false],
])("tells whose qstat says %j", async (stdout, expected) => {
  const host = createReplayHost([{ command: "sh" }, { command: "qstat -help", stdout }]);
  expect(await sge.detect({ ...host, alias: "cluster" })).toBe(expected);
});

it("keeps a parent job's variables from a new job, and names what bash cannot set", () => {
  const env = { QUEUE: "q", JOB_ID: "1", SGE_TASK_ID: "2", "a.b": "c" };
  expect(formatEnvironment(env)).toEqual({ text: "export QUEUE=q\n", skipped: ["a.b"] });
  expect(formatEnvironment({ ...env, SGE_JOB_SPOOL_DIR: "/spool" }).text).toBe("\n");
});

it("keeps an array's environment until each task has exited, however often one does", () => {
  const directory = mkdtempSync(join(tmpdir(), "hpc-sge-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, "environment"), "export COLOUR=blue\n");
  const managed = { body: 'echo "$COLOUR"\n', token: "t", directory, log: "/log", array: { size: 2 } };
  const { script } = sge.render(parseJobSpec({ shell: ":" }), { managed });
  const run = (SGE_TASK_ID) =>
    spawnSync("bash", ["-c", script], { env: { PATH: process.env.PATH, SGE_TASK_ID }, encoding: "utf8" })
      .stdout;
  expect(["1", "1", "2"].map(run)).toEqual(["blue\n", "blue\n", "blue\n"]);
  expect(readdirSync(directory)).toEqual([]);
});

it("puts a troubled daemon's status and threads in words", () => {
  const output =
    "nr. of connected clients: 4\nstatus: 2\ninfo: MAIN: E (700.5) | worker000: W (40.00) | ERROR\n";
  expect(parsePing(output)).toMatchObject({
    message: expect.stringContaining("over ten minutes"),
    details: {
      connectedClients: 4,
      threads: [
        { name: "MAIN", state: "error", silentSeconds: 700.5 },
        { name: "worker000", state: "warning", silentSeconds: 40 },
      ],
    },
  });
  expect(parsePing(output.slice(0, -10))).toBeNull();
});
