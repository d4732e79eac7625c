import { readdirSync, readFileSync } from "node:fs";
import type { JobInput } from "@hpc/core";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { oar, parseJobSpec } from "./index.ts";

const render = (keys: JobInput, settings = {}) =>
  oar.render(parseJobSpec({ cmd: ["true"], ...keys }), settings);
const read = (...lines: string[]) => oar.readDirectives?.(["#!/bin/sh", ...lines, ""].join("\n"), "job.sh");
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

describe("render", () => {
  it.each([
    [{ cpus: 4, time: "90s" }, "-l /nodes=1/core=4,walltime=00:01:30", []],
    [{ nodes: 2, exclusive: true }, "-l /nodes=2", []],
    [{ gpus: 2, cpus: 8 }, "-l /nodes=1/gpu=2/core=4", []],
    [{ gpus: 2, cpus: 3 }, "-l /nodes=1/gpu=2/core=2", ["cpus"]],
    [{ tasks: 16 }, "-l /core=16", ["tasks"]],
    [{ nodes: 2, tasksPerNode: 3, cpus: 2 }, "-l /nodes=2/core=6", ["tasks_per_node"]],
    [
      { time: "1h", native: { oar: ["-l core=BEST", "-l host=1"] } },
      "-l core=BEST,walltime=01:00:00 -l host=1,walltime=01:00:00",
      [],
    ],
    [{ mem: "1G" }, "", ["mem"]],
    [{ memPerCpu: "1G" }, "", ["mem_per_cpu"]],
    [{ mail: { user: "a@b.example" } }, "--notify [END,ERROR]mail:a@b.example", []],
    [{ array: "1-3", stdout: "%a.out" }, "-O %jobid%.out -E %jobid%.out --array 3", ["stdout"]],
  ])("asks for %j as %j", (keys, options, named) => {
    const { script, warnings } = render(keys);
    expect(
      script
        .match(/(?<=^#OAR ).*/gm)
        ?.slice(1)
        .join(" "),
    ).toBe(options);
    expect(warnings.map((warning) => warning.split(":")[0])).toEqual(named);
  });

  it("uses the site's names", () => {
    const options = { coreResource: "thread", gpuResource: "gpudevice", gpuTypeResource: "gpumodel" };
    expect(render({ cpus: 2, gpus: 1, gpuType: "V100", constraint: "a OR b" }, { options }).script).toContain(
      "#OAR -l /nodes=1/gpudevice=1/thread=2\n#OAR -p (a OR b) AND gpumodel = 'V100'\n",
    );
  });

  it("leaves resubmission after preemption to one owner", () => {
    const managed = { body: ":\n", token: "t", directory: "/j/t", log: "/j/t/log", noRequeue: true };
    const { script, warnings } = render({ native: { oar: ["-t besteffort", "-t idempotent"] } }, { managed });
    expect(script.match(/-t \w+/g)).toEqual(["-t besteffort"]);
    expect(warnings).toEqual([expect.stringContaining("-t idempotent is left out")]);
  });

  it.each([
    [{ cpus: 2, native: { oar: ["-l host=1"] } }, "native.oar[0]: -l host=1 clashes with the key cpus"],
    [{ native: { oar: ["--bogus"] } }, 'native.oar[0]: "--bogus" is not a directive'],
    [{ dependency: "afterok:1" }, "dependency: "],
    [{ account: "it's" }, "account: "],
    [{ stdout: "é" }, "stdout: "],
  ])("refuses %j", (keys, message) => {
    expect(() => render(keys)).toThrow(message);
  });
});

describe("readDirectives", () => {
  it.each([
    [["-l walltime=2"], { time: "2h" }],
    [["-l host=2,walltime=1:30"], { nodes: 2, exclusive: true, time: "1h30m" }],
    [["-l core=16"], { tasks: 16 }],
    [["-l {mem>4}/cpu=1,walltime=1"], { time: "1h", native: { oar: ["-l {mem>4}/cpu=1"] } }],
    [
      ["-l core=1,walltime=2", "-l core=2,walltime=1"],
      { native: { oar: ["-l core=1,walltime=2", "-l core=2,walltime=1"] } },
    ],
    [["-qa", "--queue b"], { partition: "b" }],
    [["-a 1", "-a 2"], { dependency: "1,2" }],
    [["--checkpoint 60"], { signal: "USR2@60" }],
    [["--array 3", "-O %jobname%.%jobid%\r"], { array: "1-3", stdout: "%x.%j" }],
    [["--notify exec:/bin/tell"], { native: { oar: ["--notify exec:/bin/tell"] } }],
  ])("reads %j", (lines, settings) => {
    expect(plain(read(...lines.map((line) => `#OAR ${line}`))?.settings)).toEqual(settings);
  });

  it("reads on after commands, and warns of what oarsub ignores or keeps", () => {
    expect(read("true", "#OAR --name=a", "  #OAR -q b")).toEqual({
      settings: { name: "=a" },
      lines: { name: 3 },
      warnings: [
        expect.stringMatching(/^job.sh:3: .* with = in/),
        expect.stringMatching(/^job.sh:4: .* indented/),
      ],
    });
    expect(oar.readDirectives?.("true\n#OAR -q b\n")).toMatchObject({
      lines: {},
      warnings: [expect.stringContaining("ignores")],
    });
  });

  it.each([
    ["--project <your project>", "job.sh:2: <your project> is a blank"],
    ["-l nodes=two", 'job.sh:2: oarsub cannot read "nodes=two"'],
    ["--array=3", 'job.sh:2: "--array=3" is not a directive'],
    ["-l walltime=0", "job.sh:2: is zero"],
  ])("refuses %s", (line, message) => {
    expect(() => read(`#OAR ${line}`)).toThrow(message);
  });

  const corpus = sharedPath("corpus/scripts");
  it.skipIf(!corpus)("converts the corpus's OAR scripts, and no others", () => {
    const found = readdirSync(corpus as string).flatMap((name) => {
      const settings = oar.readDirectives?.(readFileSync(`${corpus}/${name}`, "utf8"), name)?.settings;
      if (settings)
        expect(oar.readDirectives?.(render(settings).script)?.settings.time).toEqual(settings.time);
      return settings ? [plain(settings)] : [];
    });
    expect(found).toMatchObject([
      { time: "375d", signal: "USR2@1", native: { oar: ["-t besteffort", "-t idempotent", "-l core=BEST"] } },
      { nodes: 1, cpus: 4, time: "5m", signal: "USR2@240", mail: { on: ["ALL"] } },
      { nodes: 1, cpus: 1, time: "51d16h" },
    ]);
  });
});
