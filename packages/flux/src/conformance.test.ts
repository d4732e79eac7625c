import { readFileSync } from "node:fs";
import { type Recording, readTranscript, testScheduler } from "@hpc/testkit";
import { Duration, flux } from "./index.ts";

function recorded(file: string, command: string, last = false) {
  const all = readTranscript(readFileSync(new URL(`../fixtures/${file}.txt`, import.meta.url), "utf8"));
  const exchange = all.filter((each) => each.command === command).at(last ? -1 : 0);
  if (!exchange) throw new Error(`${file} has no ${command}`);
  return [{ ...exchange, command: "flux" }];
}

function listing(title: string, file: string, ids: string, reports: object[] | "unanswered"): Recording {
  const query = ids.split(" ").map((schedulerJobId) => ({ schedulerJobId }));
  return { title, exchanges: recorded(file, `flux jobs --json ${ids}`), query, reports };
}

function submission(title: string, file: string, command: string, expected: object): Recording {
  return { title, exchanges: recorded(file, command), submission: expected };
}

const refusal = (options: string, temporary = false) =>
  submission(options, "submit-refused", `flux batch ${options} job.sh`, { outcome: "refused", temporary });

testScheduler(flux, {
  unknownJobId: "fUnknown9",
  values: { priority: [5, 31, 1] },
  recorded: [
    listing("a running job", "running", "ƒk3rySWT", [
      {
        schedulerJobId: "fk3rySWT",
        state: "RUNNING",
        token: null,
        nodes: 1,
        time: Duration.minutes(10),
        user: "pbsuser",
      },
    ]),
    listing("a held job", "held", "ƒekD4Ug7", [{ state: "QUEUED", rawState: "SCHED", held: true }]),
    listing("a queued job", "queued", "ƒbvcmj7D", [{ state: "QUEUED", reason: "It waits for resources." }]),
    listing("a delayed job", "queued", "ƒdGzFm8T", [
      { state: "QUEUED", reason: "It waits for begin@04:31:42." },
    ]),
    listing("an estimate", "estimated-start", "ƒ4u8ZoQ47", [
      { estimatedStartAt: new Date(1_797_824_932_249) },
    ]),
    listing("an exit status", "exit-3", "ƒ23pe66fy", [{ state: "FAILED", cause: "EXIT_CODE", exitCode: 3 }]),
    listing("a time limit", "walltime-exceeded", "ƒ3UhSBXq9", [{ state: "TIMED_OUT", cause: "TIME_LIMIT" }]),
    listing("a cancel before the start", "cancelled-queued", "ƒ37Lh5ct7", [{ state: "CANCELLED" }]),
    listing("a cancel that the script catches", "cancelled-running", "ƒ3MnE9taj", [{ state: "CANCELLED" }]),
    listing("a killed script", "killed-by-signal", "ƒ2gPaGee3", [{ state: "FAILED", exitCode: 137 }]),
    listing("a lost node", "server-down", "ƒ7TBAHmuy", [{ state: "FAILED", cause: "NODE_FAILURE" }]),
    listing("a job that is too large", "submit-refused", "ƒWdqGLrb", [
      { state: "FAILED", cause: "REJECTED" },
    ]),
    listing("a missing log folder", "output-files", "ƒ6mXGov1m", [
      { state: "FAILED", reason: "Flux ended it: shell_init: No such file or directory" },
    ]),
    listing("a decimal id", "job-ids", "796078899200", [
      { schedulerJobId: "fMusmSm5", aliases: ["796078899200"] },
    ]),
    listing("a name of two lines", "special-names", "ƒ52x57ht3", [{ name: "line1\nline2" }]),
    listing("known and unknown ids", "mixed-known-unknown", "99999 ƒ3pskWbP5 ƒ3qZhjEr3", [
      { state: "SUCCEEDED", exitCode: 0 },
      { state: "QUEUED" },
    ]),
    listing("unknown ids alone", "mixed-known-unknown", "99999 99998", []),
    listing("an instance that is down", "server-down", "ƒ7SpMVrXH", "unanswered"),
    {
      title: "an impossible dependency, and an exception that is only a remark",
      exchanges: recorded(
        "dependencies-upstream-exit-3",
        "flux jobs --json ƒ4UehPEDd ƒ4VE5b4Fy ƒ4Vma5oSo ƒ4WKvz8DM ƒ4WyRsxdD",
        true,
      ),
      query: [{ schedulerJobId: "f4VE5b4Fy" }, { schedulerJobId: "f4WyRsxdD" }],
      reports: [{ state: "CANCELLED", cause: "DEPENDENCY" }, { state: "SUCCEEDED" }],
    },
    submission("an accepted job", "submit-ok", "flux batch job.sh", {
      outcome: "accepted",
      schedulerJobId: "fGrTdato",
    }),
    submission("a submission to an instance that is down", "server-down", "flux batch -n1 job.sh", {
      outcome: "refused",
      temporary: true,
      kind: "unreachable",
    }),
    submission(
      "a dependency on a job that has failed",
      "dependencies-upstream-gone",
      "flux submit --job-name=afterok --dependency=afterok:ƒ4eq7DDQT true",
      { outcome: "refused", kind: "dependency" },
    ),
    refusal("-n1 -q closed", true),
    ...["-n0", "-n1 -q nosuch", "-n3 -q short -t 1m", "-n1 -t abc", "-n1 --mem=1G", "-N2 -n1"].map((each) =>
      refusal(each),
    ),
    refusal("-n1 --dependency=nosuch:1"),
  ],
});
