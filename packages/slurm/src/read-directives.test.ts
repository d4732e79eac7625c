import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { parseJobSpec, SpecError, slurm } from "./index.ts";

const read = (...lines) =>
  slurm.readDirectives(["#!/bin/sh", ...lines.map((line) => `#SBATCH ${line}`)].join("\n"), "j.sh");
const plain = (settings) => JSON.parse(JSON.stringify(settings));
const native = (...entries) => ({ native: { slurm: entries } });

test.each([
  ["-J a -N2 -c 4 # -n 9", { name: "a", nodes: 2, cpus: 4 }],
  [
    "--part gpu --tasks-per-node=3 --job-n='a \"b\" #c'",
    { partition: "gpu", tasksPerNode: 3, name: 'a "b" #c' },
  ],
  ["-J a\\#b\\\\c -J last\\'s", { name: "last's" }],
  ["-t 90", { time: "1h30m" }],
  ["-t 1:30", { time: "1m30s" }],
  ["-t 1-12", { time: "1d12h" }],
  ["-t 1-0:30", { time: "1d30m" }],
  ["-t 0:90:00", { time: "1h30m" }],
  ["--mem 2048", { mem: "2G" }],
  ["--mem-per-cpu=4gb", { memPerCpu: "4G" }],
  ["--gres=gpu", { gpus: 1 }],
  ["--gres=gpu:a100", { gpus: 1, gpuType: "a100" }],
  ["--gres=gpu:2080:2", { gpus: 2, gpuType: "2080" }],
  ["--gpus-per-node=1g.10gb:3", { gpus: 3, gpuType: "1g.10gb" }],
  ["--gres=scratch:9,gpu:2", { gpus: 2, ...native("--gres=scratch:9") }],
  ["--signal=B:10", { signal: "USR1@60" }],
  [
    "--nice --exclusive --export=none -N 2-2",
    { priority: -100, exclusive: true, inheritEnv: false, nodes: 2 },
  ],
  ["--mail-type=begin --mail-type=END,fail", { mail: { on: ["BEGIN", "END", "FAIL"] } }],
  ["--mail-user=me", { mail: { user: "me", on: ["NONE"] } }],
  [
    "--mail-user=me --mail-type=END,TIME_LIMIT",
    { mail: { user: "me" }, ...native("--mail-type=END,TIME_LIMIT") },
  ],
  ["-a 1-9:2%0 -o none -e %x.%%", { array: "1-9:2", stdout: "/dev/null", stderr: "%x.%%" }],
  ["-HOx n1", native("--hold", "--overcommit", "--exclude=n1")],
  ["-c 1 hetjob -c 2", { cpus: 1, ...native("hetjob", "--cpus-per-task=2") }],
])("%s", (line, expected) => {
  const { settings, warnings } = read(line);
  expect([plain(settings), warnings]).toEqual([expected, []]);
});

test.each([
  ...[
    "--signal=USR1@60",
    "--signal=B:KILL",
    "--mem=0",
    "--nodes=2-4",
    "--time=UNLIMITED",
    "--nice=-5",
    "--gpus=4",
  ],
  ...["--exclusive=user", "--export=ALL,A=b", "--gres=gpu:a:1,gpu:b:1", "--gres=gpu:0", "--mem-per-gpu=1G"],
])("%s has no portable key", (line) => {
  expect(plain(read(line).settings)).toEqual(native(line));
});

test.each([
  ["-o %t.out", /only %j/, "--output=%t.out"],
  ["--error=%t", /only %j/, "--error=%t"],
  ["--partiton gpu", /Did you mean --partition/, "--partiton gpu"],
  ["--comment=$USER", /does not expand \$USER/, '--comment="$USER"'],
  ["--comment=a#b", /start of a comment/, "--comment=a"],
])("%s gets a warning", (line, words, entry) => {
  expect(read(line)).toEqual({
    settings: native(entry),
    lines: { native: 2 },
    warnings: [expect.stringMatching(words)],
  });
});

test.each([
  ["-A <project id>", /<project id> is a blank/],
  ["-t {{ time }}", /is a blank/],
  ["--mem=0.5G", /whole number/],
  ["--mem=1G --mem-per-cpu=1G", /Keep one/],
  ["-t 2h", /not a time/],
  ["-c many", /not a count/],
  ["-c 99999999999", /does not fit/],
  ["-a 5-1", /backwards/],
  ["--nod=2", /could be --nodefile or/],
  ["--hold=yes", /takes no value/],
  ["-J my job", /"job" is not an option/],
  ["-J 'open", /never closed/],
  ["-Z", /not an option of sbatch/],
  ["-p", /needs a value/],
])("%s is refused at its line", (line, words) => {
  const fault = { code: "SPEC", place: "j.sh:3", message: expect.stringMatching(words) };
  expect(() => read("-H", line, "-O")).toThrow(expect.objectContaining(fault));
});

test("reading stops where sbatch stops", () => {
  const script =
    "#!/bin/sh\r\n\r\n # note\n##SBATCH -c 1\n #SBATCH -c 2\n#SBATCH -N 3\r\nset -e\n#SBATCH -n 4\n";
  expect(slurm.readDirectives(script, "j.sh")).toEqual({
    settings: { nodes: 3 },
    lines: { nodes: 6 },
    warnings: [
      expect.stringMatching(/^j.sh:5: .*indented/),
      expect.stringMatching(/^j.sh:8: .*first command/),
    ],
  });
  expect(slurm.readDirectives("#!/bin/sh\n#PBS -l x\n# SBATCH -c 1\n")).toBeNull();
});

test("any directive is read, or refused with its place", () => {
  const piece = fc.constantFrom(
    ..."--mem --gres --time --nice --signal -a -N -o -J --mail-type --constructor hetjob gpu B:".split(" "),
    ..." =:,-%#'\"\\\t019G",
    "99999999999999999999",
  );
  fc.assert(
    fc.property(fc.string({ unit: piece, maxLength: 7 }), (line) => {
      try {
        expect(read(line).settings).toBeTypeOf("object");
      } catch (error) {
        if (!(error instanceof SpecError)) throw error;
        expect(error.place).toBe("j.sh:2");
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
});

const corpus = sharedPath("corpus/scripts");

describe.skipIf(!corpus)("other people's scripts", () => {
  const names = corpus ? readdirSync(corpus) : [];
  const text = (name) => readFileSync(`${corpus}/${name}`, "utf8");

  test("other dialects are not taken for Slurm's", () => {
    expect(names.filter((name) => slurm.readDirectives(text(name).replace(/<.*>/g, "x")))).toEqual(
      names.filter((name) => name.startsWith("slurm-")),
    );
  });

  test("a template is refused at its blank", () => {
    expect(() => slurm.readDirectives(text("slurm-frontier.sbatch"), "f")).toThrow(/^f:3: <project id>/);
    expect(() => slurm.readDirectives(text("slurm-princeton-gpu.sbatch"), "p")).toThrow(/^p:11: <YourNetID>/);
  });

  test("once filled in, each renders and reads back the same", () => {
    for (const name of names.filter((file) => file.startsWith("slurm-"))) {
      const { settings } = slurm.readDirectives(text(name).replace(/<[^<>\n]*>/g, "x"), name);
      const { script } = slurm.render(parseJobSpec({ ...settings, cmd: ["job"] }));
      expect(slurm.readDirectives(script).settings).toEqual({ name: "job", ...settings });
    }
  });

  test("typed GPUs and a warning signal are understood", () => {
    const settings = (name) => slurm.readDirectives(text(`slurm-${name}.sbatch`)).settings;
    expect(settings("hpc3-typed-gres")).toMatchObject({
      gpus: 4,
      gpuType: "V100",
      cpus: 10,
      stdout: "WarpX.o%j",
    });
    expect(settings("mila-checkpoint-signal")).toMatchObject({
      signal: "TERM@300",
      ...native("--gpus-per-task=l40s:1", "--mem-per-gpu=16G", "--requeue"),
    });
  });
});
