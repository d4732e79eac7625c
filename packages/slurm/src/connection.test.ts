import { readFileSync } from "node:fs";
import { validate } from "@hpc/core/internal";
import { createLocalHost } from "@hpc/host";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { slurm } from "./index.ts";

const exited = (exitCode, stdout = "", stderr = "") => ({ outcome: "exited", exitCode, stdout, stderr });
const failed = (why, ...before) =>
  exited(
    1,
    "",
    [...before, `Batch job submission failed: ${why}`].map((line) => `sbatch: error: ${line}\n`).join(""),
  );
const POLICY = "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)";

function replying(reply, options) {
  const calls = [];
  const exec = async (command, args) => {
    calls.push([command, ...args]);
    return reply;
  };
  return { calls, ...slurm.connect({ host: { alias: null, exec }, options }) };
}

/** The variables that sbatch would be started with. */
async function sbatchSees(env, script, options) {
  let seen = "";
  const exec = async (_command, _args, settings) => {
    const result = await createLocalHost().exec("env", [], settings);
    seen = result.stdout;
    return result;
  };
  await slurm.connect({ host: { alias: null, exec }, options }).submit({ script, env });
  return seen.split("\n").filter(Boolean).sort();
}

describe("submit", () => {
  const submit = (reply) => replying(reply).submit({ script: "" });

  test.each(["123\n", "123;west\n", "Welcome to Big3\n123\nBye 4\n", "2026\nSubmitted batch job 123\r\n"])(
    "%j is job 123",
    async (stdout) => {
      expect(await submit(exited(0, stdout, "77\n"))).toEqual({ outcome: "accepted", schedulerJobId: "123" });
    },
  );

  test("passes on sbatch's warnings", async () => {
    const { warnings } = await submit(
      exited(0, "1\n", "banner\nsbatch: Warning: can't run 1 processes on 2 nodes\n"),
    );
    expect(warnings).toEqual(["sbatch: Warning: can't run 1 processes on 2 nodes"]);
  });

  test.each([
    exited(0, "Welcome to Big3\n"),
    exited(0, "12\n34\n"),
    exited(1, "12\n", "sbatch: error: Invalid something\n"),
    exited(1),
    exited(255, "", "Invalid logins are recorded\n"),
    failed("Socket timed out on send/recv operation", "Invalid wckey ignored"),
    failed("Zero Bytes were transmitted or received"),
    failed("Unable to contact slurm controller (receive failure)"),
    failed("Unexpected message received"),
    failed("Unspecified error"),
    failed("Some new trouble"),
    failed("Some new trouble", "Slurm job queue full, sleeping and retrying"),
    { outcome: "unknown", message: "sbatch gave no answer in 60 s.", stdout: "1", stderr: "" },
  ])("%j proves nothing", async (reply) => {
    expect(await submit(reply)).toEqual({
      outcome: "unknown",
      message: expect.stringMatching(/sbatch|logins/),
    });
  });

  test.each([
    [failed(POLICY, "QOSMaxSubmitJobPerUserLimit"), true, "limit"],
    [failed(POLICY, "AssocGrpSubmitJobsLimit"), true, "limit"],
    [failed(POLICY, "QOSMaxWallDurationPerJobLimit"), false, undefined],
    [failed(POLICY), false, undefined],
    [failed("Resource temporarily unavailable"), true, "limit"],
    [failed("Unable to contact slurm controller (connect failure)"), true, "unreachable"],
    [
      exited(
        1,
        "",
        'sbatch: s_p_parse_file: file "/etc/slurm/slurm.conf" is empty\nsbatch: error: ClusterName needs to be specified\nsbatch: fatal: Unable to process configuration file\n',
      ),
      true,
      "unreachable",
    ],
    [failed("Required partition not available (inactive or drain)"), true, undefined],
    [failed("Job dependency problem"), false, "dependency"],
    [failed("Invalid job array specification"), false, "array-size"],
    [
      failed("Invalid account or account/partition combination specified", "Pick one and try again"),
      false,
      undefined,
    ],
    [failed("Unspecified error", "You must give a time limit"), false, undefined],
    [exited(255, "", "sbatch: error: Invalid --mem specification\n"), false, undefined],
    [{ outcome: "not-started", message: "sbatch was not found." }, false, "no-command"],
  ])("%j is a refusal", async (reply, temporary, kind) => {
    const message = reply.message ?? reply.stderr.trim();
    expect(await submit(reply)).toEqual({ outcome: "refused", message, temporary, kind });
  });

  test("drops the variables that clash or belong to a parent job, and no others", async () => {
    const kept = ["SBATCH_ACCOUNT", "SBATCH_WAIT_ALL_NODES", "SLURM_CONF", "SLURM_JWT", "SQUEUE_FORMAT"];
    const dropped =
      `SBATCH_TIMELIMIT SBATCH_MEM_PER_CPU SBATCH_JOB_NAME SBATCH_WAIT SBATCH_ARRAY_INX SLURM_JOB_ID
      SLURM_ARRAY_TASK_ID SLURM_MEM_PER_CPU SLURM_CPU_BIND SLURM_RESTART_COUNT CUDA_VISIBLE_DEVICES`.split(
        /\s+/,
      );
    const env = Object.fromEntries([...kept, ...dropped].map((name) => [name, "1"]));
    const script = "#!/bin/sh\n#SBATCH -t5 --mem 1G --job-n=x\nls\n#SBATCH -A late\n";
    expect(await sbatchSees(env, script)).toEqual(kept.map((name) => `${name}=1`));
    expect(await sbatchSees({ SLURM_CPU_BIND: "cores" }, script)).toEqual(["SLURM_CPU_BIND=cores"]);
  });
});

describe("control", () => {
  const job = [{ schedulerJobId: "5" }];

  test("folds tasks into one call", async () => {
    const { calls, cancel, hold } = replying(exited(0), { cluster: "west", scancel: "/opt/scancel" });
    const jobs = [...[3, 1, 2, 9].map((taskIndex) => ({ schedulerJobId: "7", taskIndex })), ...job, ...job];
    await Promise.all([cancel(jobs), hold(jobs), cancel([])]);
    expect(calls).toEqual([
      ["/opt/scancel", "--clusters=west", "7_[1-3,9]", "5"],
      ["scontrol", "--clusters=west", "uhold", "7_[1-3,9],5"],
    ]);
  });

  test("no variable filters a query or a cancel, and times come as epochs", async () => {
    const names = ["SQUEUE_STATES", "SACCT_FORMAT", "SCANCEL_PARTITION", "SLURM_TIME_FORMAT"];
    const baseEnv = Object.fromEntries(names.map((name) => [name, "x"]));
    const seen = new Map();
    const exec = async (command, _args, settings) => {
      const { stdout } = await createLocalHost().exec("env", [], { ...settings, baseEnv });
      seen.set(command, stdout.match(/^(SQUEUE|SACCT|SCANCEL|SLURM_TIME).*/gm));
      return command === "squeue"
        ? exited(1, "", "slurm_load_jobs error: Invalid job id specified\n")
        : exited(0);
    };
    const { query, cancel } = slurm.connect({ host: { alias: "far", exec } });
    await Promise.all([query(job), cancel(job)]);
    const clean = ["SLURM_TIME_FORMAT=%s"];
    expect(Object.fromEntries(seen)).toEqual({ squeue: clean, sacct: clean, scancel: clean });
  });

  test("100,000 ids overflow no argument list", async () => {
    const { calls, release } = replying(exited(0));
    await release(Array.from({ length: 100_000 }, (_, at) => ({ schedulerJobId: `${1e7 + at}` })));
    expect(calls.flatMap((call) => call[2].split(","))).toHaveLength(100_000);
    expect(Math.max(...calls.map((call) => call[2].length))).toBeLessThan(2 ** 16);
  });

  test.each(["--me", "4294967301", "", "5 6"])("%j never reaches scancel", async (schedulerJobId) => {
    const { calls, cancel } = replying(exited(0));
    expect(await cancel([{ schedulerJobId }, ...job])).toMatchObject({ outcome: "failed" });
    expect(calls).toEqual([["scancel", "5"]]);
  });

  test.each([
    [
      "hold",
      exited(1, "", "Job has already finished for job 5\nslurm_suspend error: Job has already finished\n"),
      "done",
    ],
    ["release", exited(1, "", "Access/permission denied for job 5\n"), "failed"],
    ["cancel", exited(0, "", "scancel: error: Kill job error on job id 5: Socket timed out\n"), "failed"],
    ["cancel", exited(1), "failed"],
  ])("%s answered by %j is %s", async (method, reply, outcome) => {
    expect(await replying(reply)[method](job)).toMatchObject({ outcome });
  });

  test("dependencies are set if some task still waits", async () => {
    const set = (stderr) =>
      replying(exited(1, "", stderr)).setDependencies("5", [{ schedulerJobId: "4", condition: "any" }]);
    expect(await set("5_0: Job is no longer pending execution\n5_1-2: No error\n")).toEqual({
      outcome: "done",
    });
    expect(await set("Job is no longer pending execution for job 5\n")).toMatchObject({ outcome: "failed" });
  });

  test("the lower of the two array limits counts", async () => {
    const config = "MaxArraySize   = 100001\nSchedulerParameters  = bf_continue,max_array_tasks=500\n";
    expect(await replying(exited(0, config)).limits()).toEqual({ maxArraySize: 500 });
    expect(await replying(exited(1)).limits()).toEqual({});
  });
});

describe("options", () => {
  test("pinned options survive JSON, and outrank a later environment", async () => {
    const given = validate(slurm.optionsSchema, { timeout: "5s", accounting: "no" });
    const pinned = slurm.pin(given, { env: { SLURM_CONF: "/a.conf" }, hostname: "h" });
    const options = validate(slurm.optionsSchema, JSON.parse(JSON.stringify(pinned)));
    expect(options).toEqual(pinned);
    expect(await sbatchSees({ SLURM_CONF: "/b.conf", SLURM_CLUSTERS: "b" }, "", options)).toEqual([
      "SLURM_CONF=/a.conf",
    ]);
    expect(slurm.pin({}, { env: { SLURM_CLUSTERS: "west" } }).cluster).toBe("west");
  });

  test("a wrong option is named", () => {
    expect(() => validate(slurm.optionsSchema, { clustr: "a" })).toThrow(/Did you mean cluster/);
    expect(() => validate(slurm.optionsSchema, { cluster: "a,b" })).toThrow(/one cluster/);
  });
});

const corpus = sharedPath("corpus/slurm");

test.skipIf(!corpus)("other sites' replies", async () => {
  const outcomes = (name, ask) => {
    const replies = JSON.parse(readFileSync(`${corpus}/${name}-replies.json`, "utf8")).slice(0, 6);
    return Promise.all(
      replies.map(async (r) => (await ask(replying(exited(r.exit_code, r.stdout, r.stderr)))).outcome),
    );
  };
  // The two that are unknown are salloc's.
  expect((await outcomes("sbatch", ({ submit }) => submit({ script: "" }))).join(" ")).toBe(
    "refused accepted accepted unknown unknown accepted",
  );
  expect((await outcomes("scancel", ({ cancel }) => cancel([{ schedulerJobId: "1" }]))).join(" ")).toBe(
    "done failed failed failed done done",
  );
});
