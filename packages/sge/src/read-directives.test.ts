import { readdirSync, readFileSync } from "node:fs";
import { convertScript } from "@hpc/client/convert";
import { createRegistry } from "@hpc/core";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { parseJobSpec, sge } from "./index.ts";

const plain = (value) => JSON.parse(JSON.stringify(value));
const read = (...lines) => plain(sge.readDirectives(["#!/bin/bash", ...lines].join("\n"), "job.sh"));

it.each([
  [["#$ -N a -q x", "true", "#$ -N b", "#$ -q y"], { name: "b", partition: "x,y" }],
  [["#$ -l h_rt=90,h_vmem=1g"], { time: "1m30s", mem: "1000000000B" }],
  [["#$ -l h_rt=1::", "#$ -l s_rt=0:59:0"], { time: "1h", signal: "USR1@60" }],
  [["#$ -l h_vmem=2G", "#$ -pe smp 4 # cores"], { memPerCpu: "2G", cpus: 4 }],
  [["#$ -pe orte 8"], { tasks: 8, native: { sge: ["-pe orte 8"] } }],
  [["#$ -pe smp 2-8"], { native: { sge: ["-pe smp 2-8"] } }],
  [
    ["#$ -soft", "#$ -l h_rt=5", "#$ -hard -l gpu=2"],
    { gpus: 2, native: { sge: ["-soft -l h_rt=5 -hard"] } },
  ],
  [["#$ -t 1-9:2 -tc 3 -o logs/"], { array: "1-9:2%3", stdout: "logs/%x.o%A.%a" }],
  [['#$ -o "a b.$JOB_ID" -e e -j y\r'], { stdout: "a b.%j" }],
  [["#$ -m b -m e -M me@example.org"], { mail: { user: "me@example.org", on: ["BEGIN", "END"] } }],
  [["#$ -cwd -V -S /bin/sh -v A=1,B=x=y"], { env: { A: "1", B: "x=y" } }],
  [["#$ -N a", "#$ -clear", "#$ -A b"], { account: "b" }],
  [["#$ -l h_vmem=5G  # hpc: h_vmem=1G is memPerCpu=1G"], { mem: "5G" }],
  [["#$ -pe smp 8", "#$ -l h_vmem=1G  # hpc: h_vmem=1G x4 is mem=4G"], { cpus: 8, memPerCpu: "1G" }],
])("reads %j", (lines, settings) => {
  expect(read(...lines).settings).toEqual(settings);
});

it.each([
  ["  #$ -q x", /indented/],
  ["#$ -q $QUEUE", /does not expand \$QUEUE/],
  ['#$ -o "a#b"', /start of a comment/],
  ["#$ -holdjid 4", /Did you mean -hold_jid/],
  ["#$ -S n1:/bin/zsh,/bin/csh", /csh runs the script on every host/],
])("warns of %s", (line, warning) => {
  const { warnings } = read("#$ -N a", line);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
  expect(warnings[0]).toMatch(/^job.sh:3: /);
});

it.each([
  "#$ -P <project>",
  "#$ -l h_rt=1:30",
  "#$ -l h_vmem=lots",
  "#$ -t 0-9",
  "#$ -pe smp x",
  "#$ -N",
  "#$ -p x",
  "#$ -q a b",
])("refuses %s at its line", (line) => {
  expect(() => read("#$ -V", line)).toThrow(/^job.sh:3: /);
});

it("takes a commented-out command for no directive", () => {
  expect(read("#SBATCH -n 1", "#$HOME/bin/tool")).toBeNull();
});

const scripts = sharedPath("corpus/scripts");

describe.skipIf(!scripts)("the corpus", () => {
  const readFile = (name) => sge.readDirectives(readFileSync(`${scripts}/${name}`, "utf8"), name);

  it.each([
    ["sge-matlab-array.sge", { array: "1-10", native: { sge: ["-l rmem=4G"] } }],
    ["sge-mpi.sge", { time: "1h", tasks: 33, account: "rse", native: { sge: ["-l rmem=1G", "-P rse"] } }],
    [
      "sge-openmp-array.sge",
      {
        cpus: 16,
        array: "1-5",
        native: { sge: ["-l mem=3G", "-l rmem=3G", "-l arch=intel-e5-2650v2", "-pe openmp 16"] },
      },
    ],
  ])("reads %s, and renders it to the same effect", (name, expected) => {
    const { settings } = readFile(name);
    expect(plain(settings)).toEqual(expected);
    const again = sge.readDirectives(
      sge.render(parseJobSpec({ ...settings, cmd: ["true"] })).script,
    ).settings;
    expect({ ...plain(again), native: [...again.native.sge].sort() }).toEqual({
      ...expected,
      name: "true",
      native: [...expected.native.sge].sort(),
    });
  });

  it("leaves other dialects alone", () => {
    expect(readdirSync(scripts).filter((name) => !name.startsWith("sge-") && readFile(name))).toEqual([]);
  });
});

it("turns -S into a #! line on conversion", async () => {
  const options = { registry: createRegistry([sge]), to: "json" };
  const { text, warnings } = await convertScript("#!/bin/bash\n#$ -S /bin/csh -N a\necho $status\n", options);
  expect([JSON.parse(text), warnings]).toEqual([{ name: "a", script: "#!/bin/csh\necho $status\n" }, []]);
});
