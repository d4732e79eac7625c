import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { createStandInHost } from "../../../tools/testing/stand-in.ts";
import { xsubTypes } from "./index.ts";
import { describeType, findType, submitJob } from "./internal.ts";

const REPLIES = {
  pjsub: "[INFO] PJM 0000 pjsub Job 42 submitted.\n",
  sbatch: "Submitted batch job 42\n",
  fjsub: "Submitted batch job 42\n",
};

function site(name, reply = undefined) {
  const folder = mkdtempSync(join(tmpdir(), "xsub-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "job.sh"), "true\n");
  const calls = [];
  const qsub = name === "abci" ? 'Your job 42 ("a") has been submitted\n' : "42.head.example.org\n";
  const handlers = Object.entries({ ...REPLIES, qsub }).map(([command, stdout]) => [
    command,
    ({ args, cwd }) => {
      calls.push(`${cwd}: ${command} ${args.join(" ")}`.replaceAll(`${folder}/`, ""));
      return reply ?? { stdout };
    },
  ]);
  const host = createStandInHost({
    ...Object.fromEntries(handlers),
    groups: () => ({ stdout: "me g1 g2\n" }),
  });
  const request = { script: join(folder, "job.sh"), workDir: join(folder, "w"), logDir: join(folder, "l") };
  const submit = (parameters = {}, changes = {}, env = { GROUP: "gp1" }) =>
    submitJob(findType(name), { ...request, parameters, ...changes }, { host, env });
  const read = (path) => readFileSync(join(folder, path), "utf8").replaceAll(folder, "");
  return { folder, host, calls, submit, read };
}

const PJSUB = "pjsub w/job_xsub.sh -o l/%j.o.txt -e l/%j.e.txt --spath l/%j.i.txt";

it.each([
  ...["fx10", "k", "fugaku", "fx100nagoya", "cx400nagoya", "ofp", "genkai"].map((name) => [name, PJSUB]),
  ["torque", "qsub w/job_xsub.sh -d w -o l -e l"],
  ["abci", "qsub -g g1 -o l/execute.log -e l/error.log w/job_xsub.sh"],
  ["fx700", "sbatch -o l/stdout.%j -e l/stderr.%j w/job_xsub.sh"],
  ["slurm_focus", "fjsub -o l/stdout.%j -e l/stderr.%j w/job_xsub.sh"],
])("submits for %s from the working folder", async (name, line) => {
  const { submit, calls, read } = site(name);
  expect((await submit()).reply).toEqual({ job_id: "42", raw_output: [expect.stringContaining("42")] });
  expect(calls).toEqual([`w: ${line}`]);
  expect(read("w/job_xsub.sh")).toMatch(/\n\. (\.\.)?\/job\.sh\n$/);
  expect(read("l/xsub.log")).toContain('"schedulerJobId":"42');
});

it.each([
  ["torque", { mpi_procs: 4, omp_threads: "8", ppn: 16 }, "nodes=2:ppn=16"],
  ["fx700", { mpi_procs: 8, num_nodes: "2" }, "--ntasks-per-node=4"],
  ["fugaku", { node: "384", elapse: "72:00:00" }, 'rscgrp=small"'],
  ["fugaku", { node: "5x77", shape: "1x1" }, 'rscgrp=large"'],
  ["fugaku", { node: "385", elapse: "24:00:01" }, 'rscgrp="'],
  ["fugaku", { low_priority_job: "true" }, "rscgrp=small-free"],
  ["fx10", { node: "10", shape: "9", mpi_procs: 72 }, "shape=9"],
  ["k", { elapse: "24:00:01" }, "rscgrp=long"],
  ["k", { node: "36865" }, "rscgrp=huge"],
  ["k", {}, '--stgin-dir "/w ./w recursive=3"'],
  ["fx100nagoya", { node: "17", allocation: "mesh" }, 'rscgrp=fx-middle"\n#PJM -L "node=17:mesh"'],
  ["cx400nagoya", { uses_cx2550: "false", vnode: "2" }, "rscgrp=cx2-small"],
  ["ofp", { elapse: "0:30:00", memory_config: "cache" }, "rscgrp=debug-cache"],
  ["ofp", {}, 'rscgrp=regular-flat"\n#PJM -L "node=1"\n#PJM -g "gp1"'],
  ["genkai", { vnode_core: 30, elapse: null }, "vnode-core=30"],
])("writes for %s with %j", async (name, parameters, words) => {
  const { submit, read } = site(name);
  await submit(parameters);
  expect(read("w/job_xsub.sh")).toContain(words);
});

it.each([
  ["torque", { ppn: 0, pnn: 1 }, /"pnn" is an unknown parameter for torque. Did you mean ppn/],
  ["torque", { mpi_procs: 3, ppn: 2, walltime: "1h" }, /^walltime: "1h" has an invalid format/],
  ["torque", { ppn: "1\nid" }, /^ppn: .* invalid format/],
  ["torque", { ppn: [1] }, /^ppn: .* not one value/],
  ["torque", { mpi_procs: 3, ppn: 2 }, /multiple of ppn/],
  ["slurm_focus", { queue: "z" }, /^queue: "z" is an invalid value/],
  ["fx700", { mpi_procs: 3, num_nodes: 2 }, /multiple of num_nodes/],
  ["fx10", { node: "2x2" }, /same number of dimensions/],
  ["fx10", { node: "9", shape: "10" }, /no side/],
  ["k", { mpi_procs: 9 }, /at most 8/],
  ["fx100nagoya", { mpi_procs: 33 }, /at most 32/],
  ["fugaku", { max_mpi_procs_per_node: 7, omp_threads: 7 }, /48 cores/],
  ["fugaku", { mpi_procs: 2 }, /at most 1/],
  ["cx400nagoya", { mpi_procs: 25, uses_cx2550: "false" }, /at most 24/],
  ["ofp", { omp_threads: 69 }, /68 cores/],
  ["abci", { name_job: "a\ntouch b" }, /^name_job: .* control character/],
])("refuses for %s %j, and writes nothing", async (name, parameters, message) => {
  const { submit, folder } = site(name);
  await expect(submit(parameters)).rejects.toThrow(message);
  expect(readdirSync(folder)).toEqual(["job.sh"]);
});

it("names a missing script, a missing GROUP and a log folder that would be misread", async () => {
  const { submit, folder } = site("ofp");
  await expect(submit({}, { script: "/no/job.sh" })).rejects.toThrow("no job script at /no/job.sh");
  await expect(submit({}, {}, {})).rejects.toThrow("GROUP is not set");
  await expect(submit({}, { logDir: join(folder, "50%n") })).rejects.toThrow("Give -l another folder");
});

it("gives each of several submissions a wrapper of its own", async () => {
  const { submit, folder } = site("fugaku");
  await Promise.all([submit(), submit(), submit()]);
  expect(readdirSync(join(folder, "w")).sort()).toEqual(["job_xsub.sh", "job_xsub1.sh", "job_xsub2.sh"]);
});

it.each([
  ["k", { stdout: "[ERR.] PJM 0007 pjsub Staging option error (3)\n" }, /refused: .*Staging/],
  ["torque", { stdout: "Welcome to Big3\n" }, /may or may not exist/],
])("fails when %s exits with 0 and gives no id", async (name, reply, message) => {
  const { submit, read } = site(name, reply);
  await expect(submit()).rejects.toThrow(message);
  expect(read("l/xsub.log")).toContain(reply.stdout);
});

describe("types", () => {
  it.each(Object.keys(xsubTypes))("describes %s as OACIS needs", async (name) => {
    const { parameters } = await describeType(findType(name.toUpperCase()), site(name));
    expect(parameters).toMatchObject({ mpi_procs: { default: 1 }, omp_threads: { format: "^[1-9]\\d*$" } });
    for (const each of Object.values(parameters)) {
      if (each.options) expect(each.options).toContain(each.default);
      else expect(String(each.default)).toMatch(new RegExp(each.format));
    }
  });

  it("explains a name that is unset, unknown or half defined", () => {
    expect(() => findType(undefined)).toThrow(/XSUB_TYPE is not set.*none, torque/);
    expect(() => findType("fugako")).toThrow("Did you mean fugaku?");
    expect(() => findType("half", [{ name: "p", xsubTypes: [{ name: "half" }] }])).toThrow("incomplete");
  });
});
