import { readdirSync, readFileSync } from "node:fs";
import type { JobInput } from "@hpc/core";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { flux, parseJobSpec } from "./index.ts";

const render = (keys: JobInput) => flux.render(parseJobSpec({ cmd: ["true"], ...keys }));
const read = (...lines: string[]) => flux.readDirectives?.(["#!/bin/sh", ...lines, ""].join("\n"), "job.sh");
const plain = (value: unknown) => JSON.parse(JSON.stringify(value));

describe("render", () => {
  it.each([
    [{}, "--nslots=1"],
    [{ nodes: 2 }, "--nodes=2 --nslots=2"],
    [{ tasks: 8, cpus: 2 }, "--nslots=8 --cores-per-slot=2"],
    [{ nodes: 2, tasksPerNode: 2, gpus: 4 }, "--nodes=2 --nslots=4 --gpus-per-slot=2"],
    [{ exclusive: true }, "--nodes=1 --nslots=1 --exclusive"],
    [{ time: "90s", signal: "USR1@1m" }, "--nslots=1 --time-limit=90s --signal=USR1@60s"],
    [{ native: { flux: ["-N4"] } }, "-N4"],
  ])("asks for %j as %s", (keys, options) => {
    const { script, warnings } = render(keys);
    expect(script.match(/(?<=^# flux: ).*/gm)?.join(" ")).toBe(`--job-name=true ${options}`);
    expect(warnings).toEqual([]);
  });

  it.each([
    [{ mem: "1G" }, "mem"],
    [{ memPerCpu: "1G" }, "mem_per_cpu"],
    [{ array: "1-3" }, "array"],
    [{ priority: 0 }, "priority"],
    [{ nodes: 1, tasks: 4, gpus: 1 }, "gpus"],
    [{ stdout: "%a.out" }, "stdout"],
  ])("warns of %j", (keys, key) => {
    expect(render(keys).warnings).toEqual([expect.stringMatching(`^${key}: `)]);
  });

  it("sets variables and the folder in the script, since --env expands and --cwd falls back to /tmp", () => {
    const { script } = render({ env: { V: "$HOME {{id}}" }, cwd: "/missing" });
    expect(script).toContain("cd /missing || exit\nexport V='$HOME {{id}}'\n");
    expect(script).not.toMatch(/--env|--cwd/);
  });

  it.each([
    [{ time: "1h", native: { flux: ["-t 5"] } }, "native.flux[0]: --time-limit=5 clashes with the key time"],
    [{ native: { flux: ["--dry-run"] } }, "native.flux[0]: --dry-run would keep"],
    [{ stdout: "{{x}}" }, "stdout: Flux would take the {{"],
  ])("refuses %j", (keys, message) => {
    expect(() => render(keys)).toThrow(message);
  });
});

describe("readDirectives", () => {
  it.each([
    ["-t 90", { time: "1h30m" }],
    ["-N2 -n4 -g1 -xc3", { nodes: 2, tasks: 4, gpus: 2, exclusive: true, cpus: 3 }],
    ["-N2", { nodes: 2, exclusive: true }],
    ["-n4 -g1", { tasks: 4, native: { flux: ["--gpus-per-slot=1"] } }],
    ["-q a -q b # -q c", { partition: "b" }],
    [`--job-name='''it's "so"'''`, { name: `it's "so"` }],
    ["--signal=@3m --urgency=hold", { signal: "USR1@180", native: { flux: ["--urgency=hold"] } }],
    ["--requires=a --requires=b", { constraint: "a", native: { flux: ["--requires=b"] } }],
  ])("reads %s", (text, settings) => {
    expect(plain(read(`# flux: ${text}`)?.settings)).toEqual(settings);
  });

  it("starts after commands, takes any comment mark, and warns of what Flux ignores", () => {
    expect(read("true", "// FLUX: --job-name two words -n2")).toEqual({
      settings: { name: "two" },
      lines: { name: 3 },
      warnings: [expect.stringContaining('job.sh:3: Flux ignores the line from "words" on')],
    });
  });

  it.each([
    [["# flux: -n1", "true", "# flux: -N1"], "job.sh:4: This directive follows a command"],
    [["# flux: -n1", "## flux: -N1"], 'job.sh:3: This directive must start with "# flux:"'],
    [["# flux: -t 00:10:00"], 'job.sh:2: Flux cannot read the time "00:10:00"'],
    [["# flux: --bank=<bank>"], "job.sh:2: <bank> is a blank"],
    [["# flux: -n two"], "job.sh:2: --nslots=two is not a count"],
    [["# flux: -q"], "job.sh:2: -q has no value"],
    [['# flux: -S a="""', "true"], "job.sh:2: This directive opens a string"],
  ])("refuses %j", (lines, message) => {
    expect(() => read(...lines)).toThrow(message);
  });

  const corpus = sharedPath("corpus/scripts");
  it.skipIf(!corpus)("converts the corpus's Flux scripts, and no others", () => {
    const found = readdirSync(corpus as string).flatMap((name) => {
      const settings = flux.readDirectives?.(readFileSync(`${corpus}/${name}`, "utf8"), name)?.settings;
      if (settings) expect(flux.readDirectives?.(render(settings).script)?.settings).toMatchObject(settings);
      return settings ? [plain(settings)] : [];
    });
    expect(found).toMatchObject([
      { nodes: 4, exclusive: true, native: { flux: [expect.stringContaining("--setattr=user.conf=")] } },
      {
        nodes: 16,
        time: "6m",
        partition: "pbatch",
        account: expect.any(String),
        stdout: expect.stringMatching(/%j$/),
      },
    ]);
  });
});
