import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { parseJobSpec, pjm } from "./index.ts";

const MANAGED = { body: "true\n", token: "t-1", directory: "/jobs/t-1", log: "/jobs/t-1/log" };
const render = (keys, options = {}, managed = undefined) =>
  pjm.render(parseJobSpec({ cmd: ["a.out"], ...keys }), { options, managed });
const directives = (...args) => render(...args).script.match(/(?<=^#PJM ).*/gm);
const read = (...lines) => pjm.readDirectives(`#!/bin/sh\n${lines.join("\n")}\n`, "job.sh");

describe("render", () => {
  it("asks Fugaku for whole nodes", () => {
    const keys = { tasks: 96, tasksPerNode: 4, mem: "23G", time: "3d", partition: "small", account: "hp1" };
    expect(directives({ ...keys, env: { PJM_LLIO_GFSCACHE: "/vol0004" } })).toEqual([
      "-L rscgrp=small",
      "-L node=24",
      "-L node-mem=23552Mi",
      "-L elapse=72:00:00",
      "--mpi proc=96",
      "--mpi max-proc-per-node=4",
      "-g hp1",
      "-X",
      "-x PJM_LLIO_GFSCACHE=/vol0004",
      "-N a.out",
    ]);
  });

  it("says that mail on Fugaku needs an address", () => {
    expect(render({ mail: { on: ["END"] } }).warnings).toEqual([
      expect.stringMatching(/^mail: .*mail\.user/),
    ]);
    expect(render({ mail: { user: "me@example.org" } }).warnings).toEqual([]);
  });

  it("asks CX400 for virtual nodes", () => {
    const keys = { nodes: 2, tasksPerNode: 2, cpus: 4, memPerCpu: "1G" };
    expect(directives(keys, { machine: "cx400" }).slice(0, 3)).toEqual([
      "-L vnode=2",
      "-L vnode-core=8",
      "-L vnode-mem=8192Mi",
    ]);
  });

  it("stages the working folder on K, unless the job stages its own files", () => {
    const { script } = render({ cwd: "/data/run" }, { machine: "k" });
    expect(script).toContain(
      '--stgin-dir "/data/run ./work recursive=3"\n#PJM --stgout "./work/* /data/run/"',
    );
    expect(script).toContain("cd ./work || exit");
    const own = directives({ native: { pjm: ['--stgin "a b"'] } }, { machine: "k" });
    expect(own.filter((line) => line.startsWith("--stg"))).toEqual(['--stgin "a b"']);
  });

  it("looks after K's jobs only where they see the shared disks", () => {
    expect(() => render({}, { machine: "k" }, MANAGED)).toThrow(/^partition: a staged job/);
    expect(directives({ partition: "micro" }, { machine: "k" }, MANAGED)).toContain("-o /jobs/t-1/log");
  });

  it("keeps the token in a name of 63 bytes", () => {
    const name = directives({ name: `1/é${"x".repeat(99)}` }, {}, MANAGED).find((line) =>
      line.startsWith("-N"),
    );
    expect(name).toBe(`-N j1_${"x".repeat(52)}.hpc-t-1`);
  });

  it.each([
    [{ nodes: 2, native: { pjm: ["-L node=2x2"] } }, /^nodes: clashes with -L node=2x2/],
    [{ native: { pjm: ["-N other"] } }, /^native.pjm\[0\]: -N .* key name/],
    [{ native: { pjm: ["node=2"] } }, /^native.pjm\[0\]: "node=2" is not an option/],
    [{ native: { pjm: ["-z jid"] } }, /^native.pjm\[0\]: -z /],
    [{ native: { pjm: ["--dir-prefix X"] } }, /^native.pjm\[0\]: -C /],
    [{ partition: "a", native: { pjm: ["-L rg=b"] } }, /^partition: clashes with -L rg=b/],
    [{ cpus: 49 }, /^cpus: 49 cores/],
    [{ partition: "a,node=9" }, /^partition: /],
  ])("refuses %j", (keys, message) => {
    expect(() => render(keys, {}, MANAGED)).toThrow(message);
  });
});

describe("readDirectives", () => {
  it("stops at the first command, and lets the last of an option count", () => {
    const { settings, lines, warnings } = read(
      "#PJM -L elapse=60,node=2",
      '#PJM --rsc-list="elapse=1:00:00" # longer',
      " #PJM -g indented",
      "true",
      "#PJM -g late",
    );
    expect(JSON.parse(JSON.stringify(settings))).toEqual({ time: "1h", nodes: 2, inheritEnv: false });
    expect(lines).toMatchObject({ nodes: 2, time: 3 });
    expect(warnings).toEqual([expect.stringMatching(/^job.sh:4: /), expect.stringMatching(/^job.sh:6: /)]);
  });

  it("reads the short name of a resource group, and keeps a virtual node's own resources", () => {
    expect(read("#PJM -L rg=debug,vnode=(core=1),elapse=00:60:00").settings).toMatchObject({
      partition: "debug",
      time: { seconds: 3600 },
      native: { pjm: ['-L "vnode=(core=1)"'] },
    });
  });

  it("reads bulk jobs, logs, variables and mail", () => {
    const { settings } = read("#PJM --bulk --sparam 1-4 -jX -o %j.%b", "#PJM -x A=1,2,B=3 -m b,e");
    expect(settings).toEqual({
      array: "1-4",
      stdout: "%A.%a",
      inheritEnv: true,
      env: { A: "1,2", B: "3" },
      mail: { on: ["BEGIN", "END"] },
    });
  });

  it.each(['-L "node=2', "-L node=two", "-L elapse=1h", "-N", "--mpi proc=0", '-L "rscgrp=<queue>"'])(
    "names the line of %s",
    (text) => expect(() => read("#PJM -s", `#PJM ${text}`)).toThrow(/^job.sh:3: /),
  );
});

const corpus = sharedPath("corpus/scripts");

describe.skipIf(!corpus)("published scripts", () => {
  const text = (name) => readFileSync(`${corpus}/${name}`, "utf8");

  it("leaves other dialects alone", () => {
    const others = readdirSync(corpus).filter((name) => !name.startsWith("pjm-"));
    expect(others.filter((name) => pjm.readDirectives(text(name)))).toEqual([]);
  });

  it("keeps a shape beside its number of nodes", () => {
    const { settings } = pjm.readDirectives(text("pjm-fugaku-torus-comments.pjm"));
    expect(settings).toMatchObject({ nodes: 384, tasks: 1536, partition: "small-torus" });
    expect(directives(settings).filter((line) => line.includes("node="))).toEqual([
      "-L node=4x6x16:torus:strict-io",
    ]);
  });

  it("keeps Fugaku's own options under native", () => {
    const { settings } = pjm.readDirectives(text("pjm-fugaku-llio.pjm"));
    expect(settings).toMatchObject({ nodes: 48, tasksPerNode: 12, time: { seconds: 1800 } });
    expect(settings.native.pjm).toHaveLength(6);
  });

  it("names the blank in a template, and reads it once that is filled", () => {
    const template = text("pjm-fugaku-node-mem.pjm");
    expect(() => pjm.readDirectives(template, "task.sh")).toThrow(/^task.sh:2: \[project_name\]/);
    const { settings } = pjm.readDirectives(template.replace("[project_name]", "hp1"));
    expect(settings).toMatchObject({ nodes: 12, mem: { mebibytes: 23_552 }, stdout: "%x.%j.out" });
  });
});
