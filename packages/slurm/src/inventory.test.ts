import { readFileSync } from "node:fs";
import { createReplayHost, testScheduler } from "@hpc/testkit";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { damaged, FUZZ } from "../../../tools/testing/garble.ts";
import { slurm } from "./index.ts";
import { readNodes } from "./nodes.ts";
import { describePartitions, readPartitionRecords } from "./partitions.ts";

const plain = (value) => JSON.parse(JSON.stringify(value));
const node = ({ name = "a", state = "IDLE", gres = "(null)", used = "", tres = "", given = "", more = "" }) =>
  `NodeName=${name} Arch=x86_64\n   CPUAlloc=2 CPUEfctv=14 CPUTot=16 CPULoad=N/A\n   Gres=${gres}\n` +
  `${used && `   GresUsed=${used}\n`}   RealMemory=4096 AllocMem=1024 FreeMem=N/A\n   MemSpecLimit=1024\n` +
  `   State=${state} ThreadsPerCore=1\n   Partitions=p\n   CfgTRES=cpu=16${tres}\n   AllocTRES=${given}\n${more}\n`;
const partition = (name, rest) => `PartitionName=${name} ${rest} MaxTime=2-00:00:00 State=UP\n`;
const MANAGER = "Current Association Manager state\n";

testScheduler(slurm, {
  offline: false,
  recorded: [
    {
      title: "partitions with a QOS, groups and the cluster's defaults",
      exchanges: [
        {
          command: "scontrol --all --details show node",
          stdout:
            node({}) +
            node({
              name: "b",
              state: "IDLE+DRAIN",
              more: "   Reason=State=UP soon [root@1797830040]\n          or not\n",
            }),
        },
        {
          command: "scontrol --all show partition",
          stdout:
            partition(
              "p",
              "AllowGroups=staff AllowAccounts=x,y AllowQos=ALL QoS=short MaxNodes=4 MaxCPUsPerNode=8",
            ) +
            partition(
              "q",
              "AllowGroups=wheel QoS=N/A MaxNodes=UNLIMITED DefMemPerNode=500 MaxMemPerNode=2048",
            ) +
            partition("r", "AllowGroups=ALL Hidden=YES"),
        },
        {
          command: "scontrol show config",
          stdout: "ClusterName = c\nDefMemPerCPU    = 256\nMaxMemPerCPU = 4096\n",
        },
        {
          command: "scontrol show assoc_mgr qos=short",
          stdout: `${MANAGER}QOS Records\nQOS=short(2) GrpTRES=cpu=N(3),gres/gpu=16(0) MaxWallPJ=90 MaxTRESPJ=node=2 MaxTRESPN=mem=1024 MinTRESPJ= User Limits= 7={MaxJobsPU=N(0) MaxTRESPU=cpu=N(0),gres/gpu=3(1)}\n`,
        },
        { command: "id -Gn", stdout: "me staff\n" },
      ],
      inventory: {
        cluster: "c",
        nodes: [
          { name: "a", cpus: { total: 14, used: 2 }, memory: { total: "3G", used: "1G" }, gpus: [] },
          { name: "b", state: "drained", reason: "State=UP soon or not" },
        ],
        partitions: [
          {
            restricted: false,
            accounts: ["x", "y"],
            maxTime: "1h30m",
            maxNodes: 2,
            maxCpus: 16,
            maxGpus: 3,
            maxMem: "1G",
            maxMemPerCpu: "4G",
            defaultMemPerCpu: "256M",
          },
          { restricted: true, maxTime: "2d", maxMem: "2G" },
          { restricted: true },
        ],
      },
    },
  ],
});

test.each([
  ["idle", true, "IDLE IDLE+CLOUD+POWERED_DOWN IDLE+PLANNED IDLE~"],
  ["mixed", true, "MIXED MIXED+COMPLETING MIXED+REBOOT_REQUESTED"],
  ["full", true, "ALLOCATED ALLOCATED+"],
  ["down", false, "DOWN DOWN+DRAIN IDLE+NOT_RESPONDING IDLE* DOWN+REBOOT_ISSUED FUTURE"],
  ["drained", false, "MIXED+DRAIN IDLE+FAIL IDLE+DRAIN+INVALID_REG"],
  ["maintenance", false, "IDLE+MAINTENANCE+RESERVED MAINT ALLOCATED$"],
  ["reserved", false, "IDLE+RESERVED RESERVED"],
  ["unknown", false, "UNKNOWN NOVEL"],
])("%s nodes", (state, available, words) => {
  for (const word of words.split(" "))
    expect(readNodes(node({ state: word })).records, word).toMatchObject([{ state, available }]);
});

test.each([
  [{ gres: "gpu:4", used: "gpu:(null):1(IDX:0)" }, [[null, 4, 1]]],
  [{ gres: "gpu:a:2(S:0),gpu:a:2(S:1),shard:8", used: "gpu:a:3(IDX:0-1,3),shard:0(0/4,0/4)" }, [["a", 4, 3]]],
  [
    { gres: "gpu:1g.5gb:7,gpu:2080:1", used: "gpu:1g.5gb:2(IDX:0,2),gpu:2080:0(IDX:N/A)" },
    [
      ["1g.5gb", 7, 2],
      ["2080", 1, 0],
    ],
  ],
  [
    { gres: "gpu:a:2,gpu:b:1", tres: ",gres/gpu=3,gres/gpu:a=2", given: "gres/gpu=2,gres/gpu:a=1" },
    [
      ["a", 2, 1],
      ["b", 1, undefined],
    ],
  ],
  [{ gres: "gpu:a:2" }, [["a", 2, undefined]]],
])("GPUs of %j", (fields, expected) => {
  expect(
    readNodes(node(fields)).records[0].gpus.map(({ model, total, used }) => [model, total, used]),
  ).toEqual(expected);
});

test("one malformed node is a warning, and a last one that is cut off is no answer", () => {
  const read = (text) => slurm.readSurvey({ "scontrol_nodes.txt": text });
  const broken = node({ name: "b" }).slice(0, 60);
  expect(read(`${node({})}${broken}\n${node({ name: "c" })}`)).toMatchObject({
    nodes: [{ name: "a" }, { name: "c" }],
    warnings: [expect.stringContaining("1 malformed record")],
  });
  expect(read(`${node({})}${broken}\n`).outcome).toBe("unanswered");
});

test("no damage to the output of scontrol throws", () => {
  const files = {
    "scontrol_nodes.txt": node({ gres: "gpu:a:2(S:0)", used: "gpu:a:1", more: "   Reason=x [a@1]\n" }).repeat(
      2,
    ),
    "scontrol_partitions.txt": partition("p", "QoS=q MaxNodes=4 DefaultTime=30:00").repeat(2),
    "scontrol_config.txt": "ClusterName = c\nDefMemPerCPU = 256\n",
    "scontrol_qos.txt": "QOS=q(2) MaxWallPJ=90 MaxTRESPJ=node=2 MaxTRESPN=mem=999999999999\n",
  };
  const harmed = fc.record(
    Object.fromEntries(
      Object.entries(files).map(([name, text]) => [name, fc.oneof(fc.constant(text), damaged(text))]),
    ),
  );
  fc.assert(
    fc.property(harmed, (given) => {
      for (const { cpus } of slurm.readSurvey(given).nodes ?? [])
        expect(cpus.total).toBeGreaterThanOrEqual(0);
    }),
    FUZZ,
  );
  const huge = node({}).replace("4096", "999999999999");
  expect(slurm.readSurvey({ "scontrol_nodes.txt": huge + node({}) }).warnings).toHaveLength(1);
});

describe("accounts", () => {
  const association = (account, user, rest) =>
    `ClusterName=c Account=${account} UserName=${user} ${rest} MaxTRESPJ= MinPrioThresh=\n`;
  const accounts = async (stdout, options) => {
    const replay = createReplayHost([
      { command: "scontrol assoc_mgr users=me", stdout },
      { command: "sacctmgr user=me", stdout: "c|lab|normal,long\nother|lab|secret\n" },
    ]);
    const host = { ...replay, info: async () => ({ user: "me" }) };
    return plain(await slurm.connect({ host, options }).accounts());
  };
  const tree =
    MANAGER +
    association(
      "dept",
      "",
      "Partition= ParentAccount= GrpJobs=N(9) GrpTRES=cpu=100(95),mem=2048(512) MaxJobs=1(9)",
    ) +
    association("lab", "", "Partition= ParentAccount=dept(1) GrpTRES=cpu=N(10),gres/gpu=8(6)") +
    association("lab", "me(7)", "Partition= DefAssoc=Yes GrpTRES=cpu=20(4),gres/gpu=N(1) MaxJobs=5(2)") +
    association("lab", "me(7)", "Partition=debug GrpTRES=cpu=1(0)") +
    association("lab", "you(8)", "Partition= GrpTRES=cpu=2(2)");

  test("headroom is the least under the user's caps and those of the accounts above", async () => {
    expect((await accounts(tree, { cluster: "c" })).accounts).toEqual([
      {
        name: "lab",
        isDefault: true,
        qos: ["normal", "long"],
        caps: { cpus: 20, gpus: 8, mem: "2G", jobs: 5 },
        used: { cpus: 15, gpus: 6, mem: "512M", jobs: 2 },
      },
    ]);
  });

  test("no damage to them throws", () =>
    fc.assert(
      fc.asyncProperty(damaged(tree), async (text) => {
        expect((await accounts(text)).outcome).toMatch(/answered$/);
      }),
      FUZZ,
    ));

  test("there are none without accounting, and cut-off output is no answer", async () => {
    const none = `${MANAGER}No associations currently cached in Slurm.\n`;
    expect(await accounts(none)).toEqual({ outcome: "answered", accounts: [] });
    expect(await accounts(tree.slice(0, -40))).toMatchObject({ outcome: "unanswered" });
  });
});

describe.skipIf(!sharedPath("corpus/slurm"))("other sites' output", () => {
  const read = (name) => readFileSync(sharedPath(`corpus/slurm/${name}`), "utf8");
  const rows = (name) =>
    read(name)
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/));

  test("nodes of Slurm 20.11", () => {
    const nodes = plain(readNodes(read("scontrol-show-node-gpu.txt")).records);
    expect(nodes.map(({ gpus }) => gpus[0]?.model)).toEqual([
      null,
      "rtx8000",
      "v100",
      "not-an-existing-gpu",
      undefined,
    ]);
    expect(nodes[1]).toMatchObject({
      state: "mixed",
      cpus: { total: 80, used: 34 },
      gpus: [{ total: 8, used: 8 }],
    });
  });

  test("partitions", () => {
    const { records } = readPartitionRecords(read("scontrol-show-partition-oneline.txt"));
    expect(plain(describePartitions(records, { nodes: [] })).slice(0, 3)).toMatchObject([
      { name: "batch", available: false, isDefault: true, maxTime: "7d" },
      { name: "debug", maxCpus: 56, maxMemPerCpu: "4315M", defaultTime: "30m" },
      { minNodes: 2, maxNodes: 81 },
    ]);
  });

  test("MIG, and GPUs among other generic resources", () => {
    const [, [, , mig]] = rows("sinfo-gres-mig-h100.txt");
    expect(readNodes(node({ gres: mig })).records[0].gpus.map(({ total }) => total)).toEqual([4, 4, 8]);
    for (const [name, gres, used] of rows("sinfo-gres-typed-sockets-no-consume.txt")) {
      const count = (list) => Number(/\bgpu:[^:]+:(\d+)/.exec(list)?.[1] ?? 0);
      const [first = { total: 0, used: 0 }] = readNodes(node({ gres, used })).records[0].gpus;
      expect(first, name).toMatchObject({ total: count(gres), used: count(used) });
    }
  });
});
