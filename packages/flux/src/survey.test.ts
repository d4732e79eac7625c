import { readFileSync } from "node:fs";
import { readTranscript, testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import {
  checkDamagedAcceptance,
  checkDamagedScript,
  checkDamagedSurvey,
  expectStillThere,
} from "../../../tools/testing/damage-checks.ts";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { flux } from "./index.ts";
import { readQueues } from "./queues.ts";
import { expandHosts, readResourceSet } from "./resource-set.ts";

const [members, all, queues, status] = readTranscript(
  readFileSync(new URL("../fixtures/nodes-and-queues.txt", import.meta.url), "utf8"),
);
const set = (R_lite, nodelist) => JSON.stringify({ version: 1, execution: { R_lite, nodelist } });

testScheduler(flux, {
  offline: false,
  unknownJobId: "fUnknown9",
  recorded: [
    {
      title: "a busy node and a drained one",
      exchanges: [
        members,
        status,
        { ...all, command: /resource R$/ },
        // The recording has no allocated set, and only the first five of the queues' fields.
        { command: /R --states=allocated/, stdout: set([{ rank: "0", children: { core: "0" } }], ["node0"]) },
        {
          command: /queue list/,
          stdout: queues.stdout.replace("batch", "batch*").replaceAll("\n", "|0-inf|0-0|inf\n"),
        },
      ],
      inventory: {
        nodes: [
          {
            name: "node0",
            state: "mixed",
            cpus: { total: 2, used: 1 },
            gpus: [],
            partitions: ["batch", "short", "closed"],
          },
          { name: "node1", state: "drained", reason: 'disk "sda" failing' },
        ],
        partitions: [
          { name: "batch", isDefault: true },
          { maxTime: "10m", maxCpus: 2, maxGpus: 0 },
          { available: false },
        ],
      },
    },
  ],
});

test("host names follow the order of ranks", () => {
  const groups = [
    { rank: "0,2", children: { core: "0-3" } },
    { rank: "1", children: { core: "0-7", gpu: "0,1" } },
  ];
  expect(readResourceSet(set(groups, ["a[08-10]"])).get("a09")).toMatchObject({ cores: 8, gpus: 2 });
  expect(readResourceSet(set([], undefined)).size).toBe(0);
  expect(expandHosts("a[1,3-4]-ib,b")).toEqual(["a1-ib", "a3-ib", "a4-ib", "b"]);
});

test("the anonymous queue is no partition", () => {
  expect(readQueues("|enabled|started|inf|0-inf|0-inf|0-inf|inf\n")).toEqual([]);
});

const sample = sharedPath("corpus/flux/resource-status-fluke.json");

test.skipIf(!sample)("another site's resource set", () => {
  const hosts = readResourceSet(JSON.stringify(JSON.parse(readFileSync(sample, "utf8")).R));
  expect(hosts.size).toBe(101);
  expect(hosts.get("fluke103")).toEqual({ cores: 4, gpus: 0, properties: ["debug", "testprop"] });
});

const [one, , both] = readTranscript(
  readFileSync(new URL("../fixtures/running.txt", import.meta.url), "utf8"),
);
const files = {
  "flux_resource_R.json": all.stdout,
  "flux_resource_R_allocated.json": set([], undefined),
  "flux_resource_status.txt": status.stdout,
  "flux_resource_list.txt": members.stdout,
  "flux_queue_list.txt": "batch*|enabled|started|600.0|0-8|0-inf|0-0|inf\n",
  "flux_jobs.json": both.stdout,
};

function site(stdout) {
  const calls = [];
  const answer = ({ args }) => {
    calls.push(args.join(" "));
    return { stdout };
  };
  return {
    ...flux.connect({ host: createStandInHost({ flux: answer }), options: { uri: "local:///a" } }),
    calls,
  };
}

describe("a survey", () => {
  test("has everyone's jobs, with their cores", async () => {
    const { capture, calls } = site(both.stdout);
    const { jobs } = flux.readSurvey((await capture({ only: "jobs" })).files);
    expect(calls).toEqual(["jobs --json -A --count=0"]);
    expect(jobs).toMatchObject([
      { priority: 16, hosts: [{ name: "node0", cores: [0] }] },
      {
        hosts: [
          { name: "node0", cpus: 1, cores: [1] },
          { name: "node1", cpus: 1, cores: [0] },
        ],
      },
    ]);
  });

  test("divides a job's cores only where it has whole nodes, and warns of a bad record", () => {
    const job = (ncores) => ({ jobid: "f2", state: "RUN", nodelist: "node[0-1]", ncores });
    const { jobs, warnings } = flux.readSurvey({
      ...files,
      "flux_jobs.json": JSON.stringify({ jobs: [job(4), job(3), {}] }),
    });
    expect(jobs.map(({ hosts }) => hosts.map(({ cpus }) => cpus))).toEqual([
      [2, 2],
      [undefined, undefined],
    ]);
    expect(warnings).toHaveLength(1);
  });

  test("is not read from another scheduler's files", () => {
    expect(flux.readSurvey({ "qstat.txt": "" }).outcome).toBe("unanswered");
  });
});

test("history takes any spelling, and says what Flux does not record", async () => {
  expect(await site(one.stdout).history({ ids: ["1638832013312"] })).toMatchObject({
    jobs: [{ schedulerJobId: "fk3rySWT", aliases: ["1638832013312"] }],
    partial: expect.stringContaining("CPU time"),
  });
});

test("a job is entered by the rank of its node, while it runs", async () => {
  const stdout = JSON.stringify(JSON.parse(both.stdout).jobs[1]);
  const enter = (text) =>
    site(text).enter({ schedulerJobId: "fkZFuCb1" }, { command: ["ls", "-l"], node: "node1" });
  expect(await enter(stdout)).toMatchObject({
    args: ["exec", "--quiet", "--jobid=fkZFuCb1", "--rank=1", "--", "ls", "-l"],
    env: { FLUX_URI: "local:///a" },
    marks: { FLUX_KVS_NAMESPACE: "job-1658125811712" },
  });
  expect(await enter(stdout.replace('"RUN"', '"SCHED"'))).toMatchObject({
    message: "Job fkZFuCb1 is not running.",
  });
});

test("the hidden spellings of options are read", () => {
  expect(flux.readDirectives("# flux: --require=big\n")).toMatchObject({
    settings: { constraint: "big" },
    warnings: [],
  });
  expect(() => flux.render({ cmd: ["true"], native: { flux: ["--dry"] } })).toThrow("from being submitted");
});

describe("damaged text", () => {
  test("does not end a running job", async () => {
    await fc.assert(
      fc.asyncProperty(damaged(one.stdout), async (text) => {
        expectStillThere(await site(text).query([{ schedulerJobId: "fk3rySWT" }]));
        expectStillThere(await site(text).history({ ids: ["fk3rySWT"], brief: true }));
      }),
      FUZZ,
    );
  });

  test("saved output is read or refused", () => {
    checkDamagedSurvey(flux, files);
  });

  test("a reply that was an acceptance is no refusal", async () => {
    await checkDamagedAcceptance(flux, "flux", "ƒk3rySWT\n");
  });

  test("a script is read or refused", () => {
    const script =
      '# flux: -N2 -n8 -c2 -g1 -t 1.5e2m --urgency=20\n# flux: --signal=USR1@60s --output=\'o.{{id}}\' -x\n# flux: --setattr=a="""\n# flux: b\n# flux: """\n';
    checkDamagedScript(flux, script);
  });
});
