import { Duration, Memory } from "@hpc/core";
import { testScheduler } from "@hpc/testkit";
import { NO_SUCH_FIELD, recorded } from "../fixtures/recorded.ts";
import { lsf } from "./index.ts";

const NO_HISTORY = recorded("mixed-known-unknown", "bhist", "bhist");
const queue = (file: string, nth = 0) => recorded(file, "bjobs -l", "bjobs -l", nth);
const history = (file: string) => recorded(file, "bhist -l", "bhist -l");
const forgotten = (id: string) => ({
  command: "bjobs -l",
  stderr: `Job <${id}> is not found\n`,
  exitCode: 255,
});

const shown = (title: string, schedulerJobId: string, exchanges, report) => ({
  title,
  exchanges: [NO_SUCH_FIELD, ...exchanges],
  query: [{ schedulerJobId }],
  reports: [report],
});
const refusal = (start: string, submission = {}, file = "submit-refused") => ({
  title: `the refusal of ${start}`,
  exchanges: [recorded(file, start, "bsub")],
  submission: { outcome: "refused" as const, temporary: false, ...submission },
});

testScheduler(lsf, {
  rounding: { time: "1m" },
  values: { dependency: ["done(12)", 'done("a b") || exit(13)'], signal: ["USR1@60", "TERM@300"] },
  recorded: [
    shown("a success", "115", [queue("succeeded")], {
      state: "SUCCEEDED",
      exitCode: 0,
      token: null,
      user: "pbsuser",
      partition: "normal",
      stdoutPath: "/var/tmp/jobs/succeeded/out.115",
    }),
    shown("an exit status", "116", [queue("exit-3")], { state: "FAILED", cause: "EXIT_CODE", exitCode: 3 }),
    shown("a running job", "114", [queue("running")], {
      state: "RUNNING",
      cpus: 2,
      nodes: 1,
      time: Duration.minutes(10),
    }),
    shown("a waiting job", "112", [queue("queued")], {
      state: "QUEUED",
      reason: "Job slot limit reached: 1 host.",
    }),
    shown("a held job", "113", [queue("held")], { state: "QUEUED", held: true }),
    shown("a suspended job", "113", [queue("held", 1)], { state: "RUNNING", rawState: "USUSP" }),
    shown("a dependency that is never met", "8", [queue("dependencies-upstream-exit-3")], {
      state: "QUEUED",
      remedy: "Cancel it, or drop the dependency with bmod -wn.",
    }),
    shown("a run limit with no reason given", "169", [queue("walltime-exceeded")], {
      state: "TIMED_OUT",
      cause: "TIME_LIMIT",
    }),
    shown("a memory limit that is not enforced", "20", [queue("memory-exceeded")], {
      state: "SUCCEEDED",
      mem: Memory.parse("50M"),
    }),
    shown("a task", "122[2]", [queue("array")], {
      schedulerJobId: "122",
      taskIndex: 2,
      name: "arr",
      exitCode: 3,
    }),
    shown("a job that only history knows", "170", [forgotten("170"), history("history")], {
      state: "FAILED",
      exitCode: 3,
      partition: "normal",
    }),
    shown("a success in history", "115", [forgotten("115"), history("succeeded")], { state: "SUCCEEDED" }),
    shown("a cancel of a running job", "119", [queue("cancelled-running"), history("cancelled-running")], {
      state: "CANCELLED",
      exitCode: 130,
    }),
    shown("a cancel of a waiting job", "118", [queue("cancelled-queued"), history("cancelled-queued")], {
      state: "CANCELLED",
    }),
    {
      title: "no jobs, with status 254",
      exchanges: [recorded("version", "bjobs", "bjobs", 1), NO_HISTORY],
      query: [{ token: "abc" }],
      reports: [],
    },
    {
      title: "no jobs, once the daemon is back",
      exchanges: [recorded("malformed-array-name", "bjobs", "bjobs"), NO_HISTORY],
      query: [{ token: "abc" }],
      reports: [],
    },
    {
      title: "an unknown id, with status 255",
      exchanges: [NO_SUCH_FIELD, queue("mixed-known-unknown"), NO_HISTORY],
      query: [{ schedulerJobId: "99999" }],
      reports: [],
    },
    {
      title: "an unknown id in JSON, with status 0",
      exchanges: [recorded("mixed-known-unknown", "bjobs -o", "bjobs -json"), NO_HISTORY],
      query: [{ schedulerJobId: "121" }, { schedulerJobId: "99999" }],
      reports: [{ schedulerJobId: "121", state: "QUEUED", held: true }],
    },
    ...[0, 1].flatMap((nth) => [
      {
        title: `a query during outage ${nth}`,
        exchanges: [recorded("server-down", "bjobs", "bjobs", nth)],
        query: [{ schedulerJobId: "1" }],
        reports: "unanswered" as const,
      },
      {
        title: `a submission during outage ${nth}`,
        exchanges: [recorded("server-down", "bsub", "bsub", nth)],
        submission: { outcome: "unknown" as const },
      },
    ]),
    {
      title: "a lost reply that says Job not submitted",
      exchanges: [recorded("malformed-array-name", "bsub", "bsub")],
      submission: { outcome: "unknown" },
    },
    {
      title: "a job in the default queue",
      exchanges: [recorded("submit-ok", "bsub <", "bsub")],
      submission: { outcome: "accepted", schedulerJobId: "95" },
    },
    {
      title: "a job in a named queue",
      exchanges: [recorded("submit-ok", "bsub -H", "bsub")],
      submission: { outcome: "accepted", schedulerJobId: "97" },
    },
    refusal("bsub -q nosuch", { message: "nosuch: No such queue. Job not submitted." }),
    refusal("bsub -n 999"),
    refusal("bsub -q short -W"),
    refusal("bsub -y", { message: "bsub: illegal option -- y" }),
    refusal("bsub -J done", { kind: "dependency" }, "history"),
  ],
});
