import { Memory } from "@hpc/core";
import { testScheduler } from "@hpc/testkit";
import { expect } from "vitest";
import { recordingsOf } from "../fixtures/recordings.ts";
import { pbs } from "./index.ts";

const idOf = (number) => `${number}.hpc-head-01`;

/** Builds recordings that find the flavour from the recorded version. */
function recorder(flavour) {
  const { one, all } = recordingsOf(flavour);
  const version = one("version");
  const qstat = /^qstat -[xt]/;
  const asked = (title, calls, ids, reports) => ({
    title,
    options: {},
    exchanges: [version, ...[calls].flat().map((call) => ({ ...call, command: qstat }))],
    query: [ids].flat().map((id) => ({ schedulerJobId: typeof id === "number" ? idOf(id) : id })),
    reports,
  });
  const sent = (call, submission, title = call.command) => ({
    title,
    exchanges: [{ ...call, command: "qsub" }],
    submission,
  });
  const refusals = (...special) =>
    all("submit-refused", "qsub")
      .filter(({ exitCode, stderr }) => exitCode !== 0 && !special.some((words) => stderr.includes(words)))
      .map((call) => sent(call, { outcome: "refused", temporary: false }));
  return { one, asked, sent, refusals };
}

function proRecordings() {
  const { one, asked, sent, refusals } = recorder("pro");
  const single = (scenario, id, report, at = 0) =>
    asked(`${scenario}: ${id}`, one(scenario, ` ${id}`, at), id, [report]);
  const array = (id) => idOf(`${id}[]`);
  const succeeded = { state: "SUCCEEDED", exitCode: 0 };
  const stuck = {
    state: "QUEUED",
    reason: "It waits for job 152.hpc-head-01, which ended without releasing it.",
  };
  const gone = { stderr: "qstat: Unknown Job Id 152.hpc-head-01\n", exitCode: 153 };
  return [
    single("succeeded", 28, { ...succeeded, token: null, user: "pbsuser", partition: "workq", restarts: 0 }),
    single("exit-3", 29, { state: "FAILED", cause: "EXIT_CODE", exitCode: 3 }),
    single("killed-by-signal", 31, { state: "FAILED", exitCode: 137 }),
    single("killed-by-signal", 32, { state: "FAILED", cause: "SIGNAL", signal: 10 }),
    single("memory-exceeded", 40, {
      cause: "OUT_OF_MEMORY",
      mem: Memory.parse("50M"),
      peakMemory: Memory.parse("203192K"),
      startedAt: new Date("2026-12-21T03:29:22Z"),
      finishedAt: new Date("2026-12-21T03:29:36Z"),
      stdoutPath: "/home/pbsuser/pbs/memory-exceeded/job.sh.o40",
      cwd: "/home/pbsuser/pbs/memory-exceeded",
    }),
    single("walltime-exceeded", 37, { state: "TIMED_OUT", cause: "TIME_LIMIT" }),
    single("cancelled-queued", 33, { state: "CANCELLED" }),
    ...[34, 35, 36].map((id) => single("cancelled-running", id, { state: "CANCELLED" })),
    single("held", 25, { state: "QUEUED", held: true }),
    single("queued", 23, { state: "QUEUED", reason: "Not enough free nodes available." }),
    single("queued", 24, { state: "QUEUED", rawState: "W" }),
    single("submit-refused", 19, { state: "QUEUED", remedy: expect.stringContaining("ask for less") }),
    single("estimated-start", 162, { estimatedStartAt: new Date("2026-12-21T03:49:33Z") }),
    single("output-files", 129, { ...succeeded, reason: "PBS could not deliver its output files." }),
    asked("other spellings of an id", one("running", "-f 27"), "27.hpc-head-01.cluster.example", [
      { schedulerJobId: idOf(27), state: "RUNNING", nodes: 2, cpus: 2, mem: Memory.parse("100M") },
    ]),
    asked("suspended", one("running", "json", 1), "27", [{ state: "RUNNING", rawState: "S" }]),
    asked("rerun, with exit status -11", one("running", "json", 2), 27, [{ state: "RUNNING", restarts: 1 }]),
    asked(
      "a known id and an unknown one",
      one("mixed-known-unknown", "-f 99999"),
      [99999, 45],
      [{ held: true }],
    ),
    asked("history off hides a live job", [one("history", "-x -f 41"), one("held", "-f 25")], 25, [
      { held: true },
    ]),
    asked("history off, and forgotten", [one("history", "-x -f 41"), one("history", "qstat -f 41")], 41, []),
    asked("the server is down", one("server-down", "qstat -x"), 166, "unanswered"),
    asked("an array under way", one("array", "qstat"), array(46), [
      { taskIndex: 1, ...succeeded },
      { taskIndex: 2, state: "FAILED", exitCode: 3 },
      { taskIndex: 3, state: "RUNNING" },
    ]),
    asked("one task, by its own id", one("array", "qstat"), "46[2]", [
      { schedulerJobId: array(46), taskIndex: 2 },
    ]),
    asked("a queued task", one("array-cap", "json '51[4]"), "51[4]", [{ state: "QUEUED" }]),
    asked("a deleted task shows its array's status", one("array-cap", "json '51[5]"), "51[5]", [
      { state: "CANCELLED" },
    ]),
    asked(
      "a deleted array",
      one("array-cap", "-x -t -f"),
      array(51),
      [1, 2, 3, 4, 5].map((taskIndex) => ({ taskIndex, state: "CANCELLED" })),
    ),
    asked("an array with status 0 and a failed task", one("dependencies-on-array"), array(208), [
      { taskIndex: 1, state: "FAILED" },
      { taskIndex: 2, state: "SUCCEEDED" },
    ]),
    asked("an unmet dependency looks finished", one("dependencies-on-array"), 210, [
      { state: "CANCELLED", cause: "DEPENDENCY" },
    ]),
    asked("a deleted upstream releases nothing", [one("dependencies-upstream-gone", "153"), gone], 156, [
      stuck,
    ]),
    sent(one("submit-ok", "qsub job"), { outcome: "accepted", schedulerJobId: idOf(1) }),
    sent(one("submit-ok", "-z"), { outcome: "unknown" }),
    sent(one("submit-refused", "-h -q short", 1), { outcome: "refused", temporary: true, kind: "limit" }),
    sent(one("array", "qsub"), { outcome: "refused", kind: "array-size" }),
    sent(
      one("server-down", "qsub", 1),
      { outcome: "refused", temporary: true, kind: "unreachable" },
      "no server",
    ),
    ...refusals("would exceed"),
  ];
}

function torqueRecordings() {
  const { one, asked, sent, refusals } = recorder("torque");
  const single = (scenario, id, report) => asked(scenario, one(scenario, `-x ${id}`), id, [report]);
  const dependency = { outcome: "refused", kind: "dependency" };
  const gone = { stderr: "qstat: Unknown Job Id Error 44.hpc-head-01\n", exitCode: 153 };
  return [
    single("succeeded", 20, { state: "SUCCEEDED", exitCode: 0, cwd: "/home/pbsuser/torque/succeeded" }),
    single("exit-3", 21, { state: "FAILED", exitCode: 3 }),
    single("memory-exceeded", 70, { cause: "EXIT_CODE", exitCode: 1 }),
    single("walltime-exceeded", 71, { state: "TIMED_OUT", startedAt: new Date(1797825287_000) }),
    single("cancelled-queued", 23, { state: "CANCELLED" }),
    single("cancelled-running", 24, { state: "CANCELLED" }),
    single("held", 18, { state: "QUEUED", held: true }),
    single("queued", 17, { cpus: 4, reason: "Not enough of the right type of nodes are available." }),
    asked(
      "one document for each id",
      one("mixed-known-unknown", "qstat"),
      [25, "99999", 26],
      [{ state: "SUCCEEDED" }, { state: "QUEUED" }],
    ),
    asked("forgotten", one("history"), 64, []),
    asked("the server is down", one("server-down", "qstat"), 1, "unanswered"),
    asked("an array", one("array"), idOf("27[]"), [
      { taskIndex: 1, state: "SUCCEEDED", name: "job.sh" },
      { taskIndex: 2, state: "FAILED", exitCode: 3 },
      { taskIndex: 3, state: "SUCCEEDED" },
    ]),
    asked("an unmet dependency", one("dependencies-upstream-exit-3"), 36, [{ cause: "DEPENDENCY" }]),
    asked("an impossible dependency is held", [one("dependencies-upstream-gone", "qstat"), gone], 46, [
      { state: "QUEUED", remedy: expect.stringContaining("without that dependency") },
    ]),
    sent(one("submit-ok"), { outcome: "accepted", schedulerJobId: idOf(1) }),
    sent(one("dependencies-upstream-gone", "afterok:39"), dependency),
    sent(
      one("server-down", "qsub"),
      { outcome: "refused", temporary: true, kind: "unreachable" },
      "no server",
    ),
    ...refusals(),
  ];
}

/** PBS counts tasks by node, so a total beside anything else that counts by node comes back as the two factors. */
function byNode(spec) {
  const { tasks, nodes, tasksPerNode, mem, gpus } = spec;
  if (!tasks || !(nodes || tasksPerNode || mem || gpus)) return spec;
  const count = nodes ?? (tasksPerNode ? tasks / tasksPerNode : undefined);
  return { ...spec, tasks: undefined, nodes: count, tasksPerNode: tasks / (count ?? 1) };
}

/** Torque has one number for tasks and their CPUs. It would rename an array's logs, so the body opens those. */
function asTorque(given) {
  const spec = byNode(given.array ? { ...given, stdout: undefined, stderr: undefined } : given);
  const { tasks, nodes = tasks ?? 1, cpus, tasksPerNode } = spec;
  if (tasks && (cpus ?? 1) === 1 && !spec.constraint) return { ...spec, cpus: undefined };
  const ppn = (cpus ?? tasksPerNode) && (cpus ?? 1) * (tasksPerNode ?? 1);
  const rest = {
    ...spec,
    tasks: undefined,
    cpus: undefined,
    tasksPerNode: undefined,
    nodes: spec.nodes ?? tasks,
  };
  return { ...rest, [nodes === 1 ? "cpus" : "tasksPerNode"]: ppn };
}

testScheduler(pbs, {
  title: "PBS Pro",
  values: { reservation: ["R123", "S7"] },
  readsBackAs: byNode,
  recorded: proRecordings(),
});

testScheduler(pbs, {
  title: "Torque",
  options: { flavour: "torque" },
  readsBackAs: asTorque,
  recorded: torqueRecordings(),
});
