import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { xsubTypes } from "./index.ts";
import { deleteJob, readOverview, readStatuses } from "./internal.ts";

/** Every command gives the next reply, and the last one from then on. */
function answering(...replies) {
  const calls = [];
  const local = createStandInHost({});
  const exec = async (command, args) => {
    const reply = replies[Math.min(calls.length, replies.length - 1)];
    calls.push([command, ...args].join(" "));
    const given = typeof reply === "string" ? { stdout: reply } : reply;
    return { outcome: "exited", exitCode: 0, stdout: "", stderr: "", ...given };
  };
  return { host: { ...local, exec }, calls };
}

const statusOf = async (name, ...replies) =>
  (await readStatuses(xsubTypes[name], ["7"], answering(...replies)))[7].status;

const pjstat = (state) => `JOB_ID JOB_NAME MD ST USER\n7 job NM ${state} user\n`;
const TABLES = {
  torque: [(s) => `Job ID  Name\n------\n7.head job user 0 ${s} batch\n`, "Q H W", "R T E", "C"],
  fx10: [pjstat, "ACC QUE HLD", "SIN RDY RNA RUN RNO SOT", "EXT CCL"],
  k: [pjstat, "ACC QUE SIN", "RDY RNA RUN RNO SOT", "EXT CCL"],
  fugaku: [pjstat, "ACC QUE NEW", "RNA RNP RUN RNE RNO SWO SWD SWI HLD SPD", "EXT CCL RJT ERR"],
  ofp: [(s) => `JOB_ID JOB_NAME STATUS\n7 job ${s} gp1\n`, "QUEUED HOLD", "RUNNING", "END"],
  fx700: [(s) => `JOBID PARTITION\n7 fx700 lab user ${s} 0:00 1 n1\n`, "PD CF RQ", "R S", "CG CD TO OOM"],
  slurm_focus: [pjstat, "QUE HLD", "RUN", "EXT CCL uabc0012"],
  abci: [
    (s) => `job-ID prior\n-----\n  7 0.5 job user ${s} 01/01/2026\n`,
    "qw hqw s S T Rq",
    "r t dr Rr",
    "Eqw",
  ],
};

it.each(Object.entries(TABLES))("reads the states of %s", async (name, [table, ...groups]) => {
  for (const [at, status] of ["queued", "running", "finished"].entries())
    for (const state of groups[at].split(" ")) expect(await statusOf(name, table(state)), state).toBe(status);
});

it("answers for many jobs in one call, and matches whole ids", async () => {
  const site = answering("Job ID\n12.head a u 0 R q\n123.head b u 0 Q q\n");
  expect(await readStatuses(xsubTypes.torque, ["1", "12", "123"], site)).toEqual({
    1: { status: "finished", raw_output: [] },
    12: { status: "running", raw_output: ["12.head a u 0 R q"] },
    123: { status: "queued", raw_output: ["123.head b u 0 Q q"] },
  });
  expect(site.calls).toEqual(["qstat"]);
});

it.each([
  ["torque", [{ stderr: "qstat: Unknown Job Id Error 7.head\n", exitCode: 153 }]],
  ["fx700", [{ stderr: "slurm_load_jobs error: Invalid job id specified\n", exitCode: 1 }]],
  ["slurm_focus", ["Invalid job ID is specified : 7\n"]],
  ["abci", [""]],
  ["fugaku", [{ exitCode: 1 }, "JOB_ID JOB_NAME MD ST USER\n"]],
])("takes a job that %s does not know for finished", async (name, replies) => {
  expect(await statusOf(name, ...replies)).toBe("finished");
});

describe.each([
  ["fails", { stderr: "cannot connect to server\n", exitCode: 1 }],
  ["complains but exits with 0", { stderr: "error: unable to contact the daemon\n" }],
  ["prints PJM's error", "[ERR.] PJM 0290 pjstat PJM daemon is not present.\n"],
  ["times out", { outcome: "unknown", message: "No answer." }],
  ["is missing", { outcome: "not-started", message: "It was not found." }],
  ["prints a banner", "Maintenance until Monday.\n"],
  ["is cut off", "JOB_ID JOB_NAME MD ST USER\n6 job N"],
])("when the scheduler %s", (_, reply) => {
  it("no type calls a job finished", async () => {
    for (const type of Object.values(xsubTypes)) {
      for (const ids of [["7"], ["7", "8"]])
        await expect(readStatuses(type, ids, answering(reply)), type.name).rejects.toThrow("no clear answer");
    }
  });
});

const corpus = sharedPath("corpus/pjm");

it.skipIf(!corpus).each([
  ["que", "queued"],
  ["run", "running"],
  ["ext", "finished"],
  ["no-jobs", "finished"],
])("reads K's published table %s", async (name, status) => {
  const site = answering(readFileSync(`${corpus}/pjstat-k-${name}.txt`, "utf8"));
  // The summary's counts start with a 0, and are no job's row.
  expect(await readStatuses(xsubTypes.k, ["112111", "0"], site)).toMatchObject({
    112111: { status },
    0: { status: "finished" },
  });
});

it("asks the scheduler itself for a type with no state column", async () => {
  const type = { ...xsubTypes.fx10, states: undefined };
  const { 7: job } = await readStatuses(type, ["7"], answering(pjstat("RUN")));
  expect(job).toEqual({ status: "running", raw_output: ["7 job NM RUN user"] });
  const historyDown = answering(pjstat("RUN"), { exitCode: 1 });
  await expect(readStatuses(type, ["8"], historyDown)).rejects.toThrow("history did not answer");
});

it("shows the scheduler's own list", async () => {
  expect(await readOverview(xsubTypes.torque, answering("jobs\n", "nodes\n"))).toBe("jobs\nnodes\n");
  await expect(readOverview(xsubTypes.torque, answering({ exitCode: 1 }))).rejects.toThrow("$ qstat");
});

it.each([
  ["torque", "qdel 7"],
  ["abci", "qdel 7"],
  ["fugaku", "pjdel 7"],
  ["fx700", "scancel 7"],
  ["slurm_focus", "fjdel 7"],
])("deletes a job of %s, and passes a failure on", async (name, line) => {
  const site = answering("Accepted.\n");
  expect(await deleteJob(xsubTypes[name], "7", site)).toBe("Accepted.\n");
  expect(site.calls).toEqual([line]);
  const unknown = answering({ stderr: "qdel: Unknown Job Id 7\n", exitCode: 153 });
  await expect(deleteJob(xsubTypes[name], "7", unknown)).rejects.toThrow("Job 7 was not deleted");
});

it.each(["", "-u", "1-100", "1,2", "*", "1 2"])("gives %j to no command", async (id) => {
  const site = answering("");
  await expect(deleteJob(xsubTypes.abci, id, site)).rejects.toThrow("is not a job id");
  await expect(readStatuses(xsubTypes.fx700, [id], site)).rejects.toThrow("is not a job id");
  expect(site.calls).toEqual([]);
});
