import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import {
  checkDamagedAcceptance,
  checkDamagedScript,
  checkDamagedSurvey,
  expectStillThere,
} from "../../../tools/testing/damage-checks.ts";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { pjm } from "./index.ts";
import { markName } from "./job-name.ts";
import { DATA_ITEMS } from "./listing.ts";
import { readMoment } from "./times.ts";

const corpus = sharedPath("corpus/pjm");
const sample = (name) => readFileSync(`${corpus}/${name}`, "utf8");
const DOWN = { stderr: "[ERR.] PJM 0290 pjstat PJM daemon is not present.\n", exitCode: 1 };

const data = (...rows) =>
  `H,${DATA_ITEMS}\n${rows.map((row) => `,${DATA_ITEMS.map((item) => row[item] ?? "-")}\n`).join("")}`;

function site(queue, history = data(), options = {}) {
  const calls = [];
  const answer = ({ args }) => {
    calls.push(args);
    const reply = args.includes("-H") ? history : queue;
    return typeof reply === "string" ? { stdout: reply } : reply;
  };
  const host = createStandInHost({ pjstat: answer, pjsub: answer, pjdel: answer });
  return { ...pjm.connect({ host, options }), calls };
}

const ask = (connection, ...ids) => connection.query(ids.map((schedulerJobId) => ({ schedulerJobId })));

describe.skipIf(!corpus)("published output", () => {
  const k = (name) => site(sample(name), sample("pjstat-k-no-jobs.txt"), { machine: "k" });

  it.each([
    ["pjstat-k-que.txt", { state: "QUEUED", name: "test.sh", user: "test", nodes: 1, token: null }],
    ["pjstat-k-run.txt", { state: "RUNNING", startedAt: expect.any(Date), time: { seconds: 86_400 } }],
    ["pjstat-k-ext.txt", { state: "RUNNING", rawState: "EXT" }],
  ])("reads %s", async (name, report) => {
    expect(await ask(k(name), "112111")).toMatchObject({ jobs: [report] });
  });

  it("takes K's bare summary for no jobs, unless it counts some", async () => {
    expect(await ask(k("pjstat-k-no-jobs.txt"), "1")).toEqual({ outcome: "answered", jobs: [] });
    const cut = sample("pjstat-k-run.txt").split("JOB_ID")[0];
    expect(await ask(site(cut), "112111")).toMatchObject({ outcome: "unanswered" });
  });

  it("joins the queue and the history, and reports a bulk job by its tasks", async () => {
    const fugaku = site(sample("pjstat-data-queued.csv"), sample("pjstat-data-history.csv"));
    expect((await ask(fugaku, "34716159", "34716160", "34716168")).jobs).toMatchObject([
      { schedulerJobId: "34716159", rawState: "EXT", partition: "small" },
      { schedulerJobId: "34716160", state: "QUEUED" },
      { schedulerJobId: "34716168", taskIndex: 1 },
      { schedulerJobId: "34716168", taskIndex: 2 },
    ]);
    expect((await ask(fugaku, "34716168[2]")).jobs).toMatchObject([{ taskIndex: 2 }]);
  });

  it("takes a listing with no states for no answer", async () => {
    const answer = await ask(site(sample("pjstat-data-bulk-job.csv")), "34703955");
    expect(answer).toMatchObject({ outcome: "unanswered" });
  });

  it("reads pjsub's replies, whose exit status is 0 either way", async () => {
    const submit = (name) => site(sample(name)).submit({ script: "" });
    expect(await submit("pjsub-submitted.txt")).toEqual({ outcome: "accepted", schedulerJobId: "112109" });
    expect(await submit("pjsub-staging-error.txt")).toEqual({
      outcome: "refused",
      temporary: false,
      message: sample("pjsub-staging-error.txt").trim(),
    });
  });
});

describe("query", () => {
  it.each([
    [{ pc: 0, ec: 0, sn: 0 }, "SUCCEEDED", undefined],
    [{ pc: 0, ec: 3, sn: 0 }, "FAILED", "EXIT_CODE"],
    [{ pc: 0, ec: 0, sn: 9 }, "FAILED", "SIGNAL"],
    [{ pc: 0 }, "FAILED", undefined],
    [{ pc: 1, ec: 0 }, "CANCELLED", undefined],
    [{ pc: 11, ec: 0 }, "TIMED_OUT", "TIME_LIMIT"],
    [{ pc: 12, ec: 0 }, "FAILED", "OUT_OF_MEMORY"],
    [{ pc: 23, ec: 137 }, "FAILED", "OUT_OF_MEMORY"],
    [{ pc: 18 }, "FAILED", "PREEMPTED"],
    [{ pc: 20 }, "FAILED", "NODE_FAILURE"],
    [{ pc: 140, ec: 0 }, "FAILED", undefined],
    [{ st: "RJT" }, "FAILED", "REJECTED"],
    [{ st: "CCL" }, "CANCELLED", undefined],
  ])("reads the ending %j", async (row, state, cause) => {
    const [job] = (await ask(site(data(), data({ jid: 7, st: "EXT", ...row })), "7")).jobs;
    expect([job.state, job.cause]).toEqual([state, cause]);
  });

  it.each(["SPD", "SWD", "SOT", "HLD", "ERR", "NEW"])("takes %s for no end", async (st) => {
    const [job] = (await ask(site(data({ jid: 7, st, pc: 4 })), "7")).jobs;
    expect(job.state).toMatch(/QUEUED|RUNNING/);
    expect(job.remedy !== undefined).toBe(st === "ERR");
  });

  it("reads tables with planned starts, shapes, units and spaces in names", async () => {
    const table = `JOB_ID JOB_NAME MD ST USER START_DATE ELAPSE_LIM NODE_REQUIRE VNODE CORE V_MEM
7 a b NM QUE u (03/12 11:05)< 0001:00:00 12:2x3x2 - - -
8 ${markName("x", "tok-1", "table").slice(0, 10)} NM RUN u 12/25 18:17:58< 0001:00:00 - 1 4 4096 MiB\n`;
    const answer = await site(table).query([{ schedulerJobId: "7" }, { token: "tok-1" }]);
    expect(answer.jobs).toMatchObject([
      { state: "QUEUED", nodes: 12, estimatedStartAt: expect.any(Date) },
      { state: "RUNNING", schedulerJobId: "8", token: "tok-1" },
    ]);
  });

  it("goes by the long headings where the columns are not those that it asked for", async () => {
    const past = "H,JOB ID,STATE,EXIT CODE,SIGNAL NO,PJM CODE,NODE NUM (USE)\n,7,EXT,-,24,11,1\n";
    expect((await ask(site(data(), past), "7")).jobs).toMatchObject([{ state: "TIMED_OUT" }]);
  });

  it("survives commas in a path, and shows a stranger who has the id", async () => {
    const queue = data({ jid: 7, st: "RUN", jnam: "theirs", std: "/a,b/out" });
    const { jobs } = await site(queue).query([{ schedulerJobId: "7", token: "ours" }]);
    expect(jobs).toMatchObject([{ state: "RUNNING", token: null, stdoutPath: undefined }]);
  });

  it("takes EXT in the queue for no end until the history says how it ended", async () => {
    const queue = data({ jid: 7, st: "EXT" }, { jid: "8[1]", st: "EXT" });
    const states = async (...rest) =>
      (await ask(site(queue, ...rest), "7", "8")).jobs.map(({ state }) => state);
    expect(await states(data())).toEqual(["RUNNING", "RUNNING"]);
    expect(await states(data({ jid: 7, st: "EXT", pc: 0, ec: 0 }))).toEqual(["SUCCEEDED", "RUNNING"]);
    expect(await states(data(), { accounting: false })).toEqual(["FAILED", "FAILED"]);
  });

  it("says when the history is down, and keeps back an end that it would explain", async () => {
    const answer = await ask(site(data({ jid: 7, st: "EXT" }, { jid: 8, st: "RUN" }), DOWN), "7", "8");
    expect(answer).toMatchObject({
      jobs: [{ schedulerJobId: "8" }],
      partial: expect.stringContaining("0290"),
    });
  });

  it.each([DOWN, { stdout: DOWN.stderr }, data({ jid: 7, st: "EXT", pc: 0 }).slice(0, -9)])(
    "takes %j for no answer",
    async (reply) => expect(await ask(site(reply), "7")).toMatchObject({ outcome: "unanswered" }),
  );

  it("asks the history only when it must, and only as far back", async () => {
    const running = site(data({ jid: 7, st: "RUN" }));
    await ask(running, "7");
    expect(running.calls).toHaveLength(1);
    await running.query([{ token: "t", since: new Date(Date.now() - 36 * 3_600_000) }]);
    expect(running.calls.at(-1).slice(-2)).toEqual(["-H", "day=3"]);
  });

  it.each([
    ["12/31 23:00:00", "2026-12-31T14:00:00.000Z"],
    ["01/01 10:00:00<", "2027-01-01T01:00:00.000Z"],
    ["(01/20 09:00)", "2027-01-20T00:00:00.000Z"],
    ["2024/02/29 09:00:00", "2024-02-29T00:00:00.000Z"],
  ])("finds the year of %s", (text, time) => {
    expect(readMoment(text, new Date("2027-01-01T03:00:00Z")).at.toISOString()).toBe(time);
  });
});

it.each([
  ["0057 pjsub node=32 is greater than the upper limit (24).", { outcome: "refused", temporary: false }],
  ["0070 pjsub No execute permission: pjsub-bulk.", { outcome: "refused", kind: "array-size" }],
  ["0090 pjsub PJM daemon is not present.", { outcome: "refused", temporary: true, kind: "unreachable" }],
  ["0091 pjsub Internal error: code=1.", { outcome: "unknown" }],
])("reads pjsub's error %s", async (words, reply) => {
  const failing = site({ stderr: `[ERR.] PJM ${words}\n`, exitCode: 1 });
  expect(await failing.submit({ script: "" })).toMatchObject(reply);
});

it("cancels in one call, passes on no range, and hears an error that exits with 0", async () => {
  const connection = site("[ERR.] PJM 0171 pjdel No permission: 7.\n");
  const jobs = [{ schedulerJobId: "7" }, { schedulerJobId: "8", taskIndex: 0 }, { schedulerJobId: "1-99" }];
  expect((await connection.cancel(jobs)).message).toMatch(/"1-99" is not a PJM job id.*\n.*No permission/);
  expect(connection.calls).toEqual([["7", "8[0]"]]);
});

const RUNNING = {
  jid: "7",
  jmdl: "NM",
  st: "RUN",
  usr: "u01",
  grp: "hp12",
  pri: "127",
  adt: "12/28 09:00:00",
  sdt: "12/28 09:01:00",
  nnumr: "2",
  cnumat: "96",
  elp: "0000:01:00",
  usctmut: "90500",
  mmszu: "512.0 MiB",
  jnam: "train",
};

describe("a survey", () => {
  it("has jobs, in the year in which it was taken, with waiting tasks folded", async () => {
    const tasks = ["8", "8[1]", "8[2]"].map((jid) => ({ jid, st: "QUE" }));
    const { files } = await site(data(RUNNING, ...tasks, { jid: "9" })).capture();
    expect(pjm.readSurvey({ ...files, "pjstat_date.txt": "2019-01-02T00:00:00Z\n" })).toMatchObject({
      jobs: [
        { account: "hp12", priority: 127, cpus: 96, submittedAt: new Date("2018-12-28T00:00:00Z") },
        { schedulerJobId: "8", taskRanges: [{ first: 1, last: 2, step: 1 }] },
      ],
      warnings: [expect.stringContaining("no nodes"), expect.stringContaining("1 left out")],
    });
  });

  it("has no nodes, and is not read from another scheduler's files", async () => {
    expect(await site(data()).capture({ only: "nodes" })).toMatchObject({ outcome: "unanswered" });
    expect(pjm.readSurvey({ "qstat.txt": "" }).outcome).toBe("unanswered");
  });
});

describe("history", () => {
  it("has what running and ended jobs have used", async () => {
    const both = site(data(RUNNING), data({ ...RUNNING, jid: "6", st: "EXT", pc: "0", ec: "0" }));
    expect((await both.history({ user: "u01" })).jobs).toMatchObject([
      { state: "SUCCEEDED" },
      { cpuSeconds: 90.5, elapsed: { seconds: 60 }, peakTotalMemory: { bytes: 2 ** 29 } },
    ]);
    expect((await both.history({ ids: ["6"] })).jobs).toHaveLength(1);
  });

  it("reads the values as pjstat -s spells them", async () => {
    const spelt = {
      ...RUNNING,
      pri: "127 <DEFAULT>",
      nnumr: "2:noncont",
      cnumat: "-",
      cnumr: "64 <DEFAULT>",
      elpl: "01 02:00:00 (93600) <DEFAULT>",
      elp: "00:25:03 (1503)",
      usctmut: "90500 ms",
      mmszu: "512.0 MiB (536870912)",
    };
    expect((await site(data(spelt)).history({})).jobs).toMatchObject([
      {
        priority: 127,
        nodes: 2,
        cpus: 64,
        time: { seconds: 93_600 },
        elapsed: { seconds: 1503 },
        cpuSeconds: 90.5,
        peakTotalMemory: { bytes: 2 ** 29 },
      },
    ]);
  });

  it("says when ended jobs are missing", async () => {
    expect(await site(data(RUNNING), DOWN).history({})).toMatchObject({
      jobs: [{}],
      partial: expect.any(String),
    });
  });
});

describe("damaged text", () => {
  const table =
    "JOB_ID JOB_NAME MD ST  USER START_DATE     ELAPSE_LIM\n7      train    NM RUN u01  10/29 18:42:44 0024:00:00\n";
  const files = { "pjstat.txt": data(RUNNING) };

  // pjstat marks neither its end nor a job that it does not know, so a list with no row for the job looks whole.
  it.each([data(RUNNING), table])("does not end a running job (%#)", async (listing) => {
    const withRow = damaged(listing).filter((text) => /\n,?7[, ]/.test(text));
    await fc.assert(
      fc.asyncProperty(withRow, async (text) => {
        expectStillThere(await ask(site(text), "7"));
        expectStillThere(await site(text).history({ ids: ["7"] }));
      }),
      FUZZ,
    );
  });

  it("saved output is read or refused", () => {
    checkDamagedSurvey(pjm, files);
  });

  it("a reply that was an acceptance is no refusal", async () => {
    await checkDamagedAcceptance(pjm, "pjsub", "[INFO] PJM 0000 pjsub Job 112111 submitted.\n");
  });

  it("a script is read or refused", () => {
    const script =
      "#PJM -L node=2x3:torus,elapse=1:00:00,node-mem=23Gi\n#PJM --mpi 'proc=8' -p 5 -m b,e\n#PJM --bulk --sparam 0-9 -o o.%j -x A=1 -jX\n";
    checkDamagedScript(pjm, script);
  });
});
