import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { createRegistry, fields } from "@hpc/core";
import { openStore } from "@hpc/store";
import { expect, inject, test } from "vitest";
import { diagnose } from "./diagnose.ts";

const DAY_MS = 86_400_000;

/** A folder with these files, and a doctor for it whose scheduler answers as `connection` says. */
function createClinic(files = {}, connection = {}) {
  const folder = realpathSync(mkdtempSync(join(inject("scratchRoot"), "doctor-")));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const toy = {
    name: "toy",
    title: "Toy",
    optionsSchema: fields.object({}),
    capabilities: { keys: [], causes: [], dependencies: [] },
    runtime: { jobId: "$TOY_ID" },
    render: (spec) => ({ script: `${spec.shell}\n`, warnings: [] }),
    overridingVariables: (env) => (env.TOY_TIME ? [{ name: "TOY_TIME", effect: "It wins." }] : []),
    connect: ({ host }) => ({
      query: async () => ({ outcome: "answered", jobs: [] }),
      ...(typeof connection === "function" ? connection(host) : connection),
    }),
  };
  const examine = ({ env = {}, ...options } = {}) =>
    diagnose({
      registry: createRegistry([toy]),
      config: join(folder, "config.yaml"),
      env: { HPC_HOME: join(folder, "home"), ...env },
      ...options,
    });
  const contents = () =>
    readdirSync(folder, { recursive: true, withFileTypes: true }).map((entry) => [
      entry.name,
      entry.isFile() && readFileSync(join(entry.parentPath, entry.name), "base64"),
    ]);
  return { folder, examine, contents };
}

const told = (findings, wanted) =>
  findings.filter(({ check }) => check === wanted).map(({ level, message }) => `${level}: ${message}`);
const like = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test("it reports every fault at once, each with a remedy, and changes nothing", async () => {
  const dataset = (name, days) => ({
    name,
    cluster: "toy",
    path: "/d",
    verifiedAt: new Date(Date.now() - days * DAY_MS),
  });
  const { examine, contents } = createClinic(
    {
      "config.yaml": "profiles:\n  a: { schedular: toy }",
      "presets/bad.yaml": "name: bad\npartitons: []",
      "home/index.db": "This is no database, but it is long enough to be taken for one.".repeat(9),
      "home/datasets.json": JSON.stringify({ format: 1, datasets: [dataset("old", 31), dataset("new", 29)] }),
    },
    { query: async () => ({ outcome: "unanswered", message: "Connection refused." }) },
  );
  const before = contents();
  const findings = await examine({ profile: "a", env: { TOY_TIME: "5", HPC_MEM: "lots" }, probe: {} });
  expect(told(findings, "config")).toEqual(like(/^failure: .*config.yaml:2/, /^failure: HPC_MEM/));
  for (const [check, pattern] of Object.entries({
    preset: /^warning: .*bad.yaml:2/,
    scheduler: /^failure: .*Connection refused/,
    variables: /^warning: TOY_TIME is set to "5". It wins/,
    store: /^failure: .*index.db is damaged/,
    probe: /^warning: No job was submitted/,
  }))
    expect(told(findings, check)).toContainEqual(expect.stringMatching(pattern));
  expect(told(findings, "datasets")).toEqual(like(/^warning: old .* 31 days ago/));
  expect(findings.filter(({ level, remedy }) => (level === "ok") !== (remedy === null))).toEqual([]);
  expect(contents()).toEqual(before);
});

test("an index that is in use is sound, and a home that cannot be made is a failure", async () => {
  const { folder, examine } = createClinic({ file: "" });
  const store = await openStore(join(folder, "home"));
  expect(told(await examine(), "store")).toContain("ok: The index is sound.");
  store.close();
  const blocked = await examine({ env: { HPC_HOME: join(folder, "file/home") } });
  expect(told(blocked, "store")).toContainEqual(expect.stringMatching(/^failure: .*a file is in the way/));
});

test("a preset is held against the scheduler, whose silent accounting is only a warning", async () => {
  const { examine } = createClinic(
    {
      "presets/p.yaml":
        "name: p\nscheduler: toy\nsource: A test\ndate: 2026-01-01\npartitions: [{ name: gone }]",
    },
    {
      inventory: async () => ({
        outcome: "answered",
        nodes: [],
        partitions: [{ name: "new", available: true }],
      }),
      ping: async () => [{ name: "accounting", answered: false, message: "Timed out." }],
    },
  );
  const findings = await examine({ cluster: "p" });
  expect(told(findings, "preset")).toEqual(like(/^warning: p, .*differs.*gone/s));
  expect(told(findings, "accounting")).toEqual(like(/^warning: .*Timed out/));
});

test.skipIf(spawnSync("ssh", ["-V"]).error)(
  "the aliases of all profiles are checked, with no connection",
  async () => {
    const hosts = ["shared", "lone", "absent", "login.example.invalid"];
    const { examine } = createClinic({
      ssh: "Host lone\n User me\nHost shared\n HostName shared.invalid\nHost * !lone\n ControlMaster auto\n ControlPath /tmp/%C\n",
      "config.yaml": `profiles:\n${hosts.map((host, at) => `  p${at}: { host: ${host}, ssh_args: [-F, ssh] }\n`).join("")}`,
    });
    expect(told(await examine(), "ssh")).toEqual(
      like(
        /^ok: shared/,
        /^warning: lone has no connection sharing/,
        /^warning: absent is not in/,
        /^warning: login.* not an alias/,
      ),
    );
  },
);

/** A scheduler that runs its job at once, on a node where the script reads as `edit` makes it. */
function runningAs(edit, trial) {
  let exitCode: number;
  return (host) => ({
    estimateStart: ({ script }) => host.exec("sh", ["-c", trial], { input: script, unset: ["TOY_*"] }),
    async submit({ script }) {
      exitCode = spawnSync("bash", ["-c", edit(script)]).status;
      return { outcome: "accepted", schedulerJobId: "7" };
    },
    query: async () => ({ outcome: "answered", jobs: [{ schedulerJobId: "7", state: "FAILED", exitCode }] }),
  });
}

test.concurrent.each([
  [
    "no Node and no leave to submit",
    (script) => script,
    "echo Denied >&2; exit 1",
    "/no/node",
    [/^ok/, /^warning: .*\/no\/node/, /^warning: .*submit jobs: Denied/],
  ],
  [
    "no sight of the folders",
    (script) => script.replaceAll("/home/jobs/", "/elsewhere/"),
    "grep -q true",
    "",
    [/^failure: .*cannot write/, /^ok/, /^ok: .*submit/],
  ],
])("the probe finds a node with %s", async (_, edit, trial, node, expected) => {
  const { folder, examine } = createClinic({}, runningAs(edit, trial));
  expect(told(await examine({ probe: {}, env: { HPC_NODE: node } }), "probe")).toEqual(like(...expected));
  expect(existsSync(join(folder, "home"))).toBe(false);
});

test("a probe that does not start in time is cancelled", async () => {
  const cancelled = [];
  const { examine, contents } = createClinic(
    {},
    {
      submit: async () => ({ outcome: "accepted", schedulerJobId: "7" }),
      cancel: async (jobs) => cancelled.push(...jobs) && { outcome: "done" },
    },
  );
  expect(told(await examine({ probe: { timeout: "0.1s" } }), "probe")).toEqual(
    like(/^warning: Job 7 .*was cancelled/),
  );
  expect([cancelled, contents()]).toEqual([[{ schedulerJobId: "7" }], []]);
});

test("it fails a profile whose defaults the preset would refuse", async () => {
  const { examine } = createClinic({
    "config.yaml": "profiles:\n  a: { preset: tiny, defaults: { partition: nope } }",
    "presets/tiny.yaml": "source: a test\ndate: 2026-03-01\nscheduler: toy\npartitions: [{ name: main }]",
  });
  expect(told(await examine({ profile: "a" }), "preset")).toContainEqual(
    expect.stringMatching(/^failure: .*defaults.*nope/),
  );
});
