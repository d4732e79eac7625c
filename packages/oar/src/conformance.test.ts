import { readFileSync } from "node:fs";
import { type Recording, readTranscript, testScheduler } from "@hpc/testkit";
import { oar } from "./index.ts";

const TRANSCRIPT = readTranscript(
  readFileSync(new URL("../fixtures/oar-2.5.9.txt", import.meta.url), "utf8"),
);
const LISTING = TRANSCRIPT.find(({ command }) => command.startsWith("oarstat"));
const RECORDS: Record<string, { name: string }> = JSON.parse(LISTING?.stdout ?? "");
const [EXITED = "", TIMED_OUT = "", DELETED = ""] = ["exit", "slow", "deleted"].map((name) =>
  Object.keys(RECORDS).find((id) => RECORDS[id]?.name === name),
);

/** The lab cannot stage these, so they are changes to a recorded job, after OAR's source. */
function changed(title: string, changes: object[], reports: object[]): Recording {
  const records = changes.map((each, at) => ({ ...RECORDS[DELETED], Job_Id: Number(DELETED) + at, ...each }));
  const stdout = JSON.stringify({ ...records });
  return {
    title,
    exchanges: [{ command: "oarstat", stdout }],
    query: [{ schedulerJobId: DELETED }],
    reports,
  };
}

function submission(options: string, expected: object): Recording {
  const exchanges = TRANSCRIPT.filter(({ command }) => command === `oarsub ${options} true`);
  return {
    title: `oarsub ${options}`,
    exchanges: exchanges.map((each) => ({ ...each, command: "oarsub" })),
    submission: expected,
  };
}

const events = (...types: string[]) => ({
  events: types.map((type) => ({ type, description: "User root requested to frag the job" })),
});
const REFUSED = { outcome: "refused", temporary: false };

testScheduler(oar, {
  values: { dependency: ["4242", "12,13"] },
  recorded: [
    {
      title: "an exit, a time limit and a deletion",
      exchanges: [{ ...LISTING, command: "oarstat" }],
      query: [EXITED, TIMED_OUT, DELETED, "987654"].map((schedulerJobId) => ({ schedulerJobId })),
      reports: [
        { schedulerJobId: EXITED, rawState: "Terminated", state: "FAILED", exitCode: 3, token: null },
        { schedulerJobId: TIMED_OUT, rawState: "Error", state: "TIMED_OUT", cause: "TIME_LIMIT" },
        { schedulerJobId: DELETED, rawState: "Error", state: "CANCELLED" },
      ],
    },
    changed("a preemption", [events("BESTEFFORT_KILL", "FRAG_JOB_REQUEST")], [{ cause: "PREEMPTED" }]),
    changed("a failed node", [events("FRAG_JOB_REQUEST", "RESUME_ERROR")], [{ cause: "NODE_FAILURE" }]),
    changed(
      "a resubmission",
      [events("BESTEFFORT_KILL"), { state: "Waiting" }],
      [{ state: "QUEUED", restarts: 1 }],
    ),
    changed("an end with no status", [{ state: "Terminated", events: [] }], [{ state: "FAILED" }]),
    changed("a suspension", [{ state: "Suspended" }], [{ state: "RUNNING" }]),
    changed("an unfamiliar state", [{ state: "Novel", startTime: 0 }], [{ state: "QUEUED" }]),
    submission("--hold --array=2", { outcome: "accepted" }),
    submission("-l /host=9", { ...REFUSED, message: "There are not enough resources for your request" }),
    submission("--array=2 -l /host=9", REFUSED),
    submission("-q nosuch", REFUSED),
    submission("-t nosuch", REFUSED),
    {
      title: "a job that is stored while the server is down",
      exchanges: [
        {
          command: "oarsub",
          stdout: "OAR_JOB_ID=7\n",
          stderr: "[ERROR] Cannot connect to executor",
          exitCode: 9,
        },
      ],
      submission: { outcome: "accepted", schedulerJobId: "7" },
    },
  ],
});
