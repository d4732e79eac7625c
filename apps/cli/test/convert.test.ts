import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createClient } from "@hpc/client";
import { convertScript } from "@hpc/client/convert";
import { createRegistry, parseJobSpec, SpecError } from "@hpc/core";
import { readDocument } from "@hpc/core/internal/document";
import { describe, expect, test } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { builtinRegistry as registry } from "../src/registry.ts";
import { createScratch } from "./harness.ts";

const SCRIPT = `#!/bin/bash
#SBATCH -c 1 --mem=100M -t 1-2 --array=0-1
#SBATCH --switches=1 -C fast
# Says which task it is.

echo "task $SLURM_ARRAY_TASK_ID" # not srun
cat <<END
#SBATCH --time=5
END
false && srun ./never
`;
const BODY = SCRIPT.split("\n").slice(3).join("\n");
const convert = (script, to, more = {}) => convertScript(script, { registry, to, fileName: "a.sh", ...more });

test("JSON has camelCase keys, a clock time and the body, with what is not portable under native", async () => {
  const { from, text } = await convert(SCRIPT.replace("--mem=", "--mem-per-cpu="), "json");
  expect([from, JSON.parse(text)]).toEqual([
    "slurm",
    {
      cpus: 1,
      memPerCpu: "100M",
      time: "26:00:00",
      array: "0-1",
      constraint: "fast",
      native: { slurm: ["--switches=1"] },
      script: `#!/bin/bash\n${BODY}`,
    },
  ]);
});

test("another scheduler gets new directives and the old body, and what cannot cross is named", async () => {
  const { text, warnings } = await convert(SCRIPT, "local");
  expect(text).toMatch(/^#LOCAL --time=1d2h$/m);
  expect(text.endsWith(`\n\n${BODY}`)).toBe(true);
  expect(warnings).toEqual([
    expect.stringMatching(/^a.sh:8: sbatch ignores/),
    expect.stringMatching(/^a.sh:3: native: left out: .*--switches=1/),
    expect.stringMatching(/^a.sh:3: constraint: left out/),
    expect.stringMatching(/^a.sh:6: SLURM_ARRAY_TASK_ID .* Use HPC_TASK_ID/),
    expect.stringMatching(/^a.sh:10: srun /),
  ]);
});

test("a key that the target refuses is left out by name", async () => {
  const { text, warnings } = await convert("#LOCAL --cpus=70000\n#LOCAL --mem=1G\ntrue\n", "slurm");
  expect(text).toContain("--mem=1024M");
  expect(warnings).toEqual([expect.stringMatching(/^a.sh:1: cpus: left out: 70000 is more/)]);
});

test.each([
  ["#!/bin/sh -e", "echo $1; false; echo more"],
  ["#!/usr/bin/awk -f", 'BEGIN { print ARGV[1]; exit 1 } # END_OF_SCRIPT $x "'],
])("a body under %s runs as it did", async (first, body) => {
  const { text } = await convert(`${first}\n#SBATCH -c 1\n${body}\n`, "local");
  const path = createScratch().write("new.sh", text);
  expect(execFileSync("sh", ["-c", 'bash "$0" word; echo $?', path], { encoding: "utf8" })).toBe("word\n1\n");
});

test("two dialects need from, and none is warned of", async () => {
  const both = "#SBATCH -c 2\n#LOCAL --cpus=3\ntrue\n";
  await expect(convert(both, "json")).rejects.toThrow(
    "a.sh: has directives for slurm and local. Choose one with --from.",
  );
  expect(JSON.parse((await convert(both, "json", { from: "local" })).text).cpus).toBe(3);
  await expect(convert("true\n", "json", { from: "slurm" })).rejects.toThrow("has no directives for slurm");
  expect(await convert("true", "yaml")).toEqual({
    from: null,
    text: "script: |\n  true\n",
    warnings: [expect.stringContaining("no directives")],
  });
});

test.each(["json", "yaml"])("the command's %s runs as a job file", async (to) => {
  const { run, write } = createScratch();
  const { stdout } = await run(["convert", "-", "--to", to], {
    input: "#!/bin/sh\r\n#SBATCH -t 5\r\necho 'a: 1e3'\r\n",
  });
  expect(await run(["run", write(`job.${to}`, stdout)])).toMatchObject({ status: 0, stdout: "a: 1e3\n" });
});

const corpus = sharedPath("corpus/scripts");

describe.skipIf(!corpus)("the corpus", () => {
  test.each(corpus ? readdirSync(corpus) : [])(
    "%s converts to everything, or names a blank's line",
    async (fileName) => {
      const original = readFileSync(join(corpus, fileName), "utf8");
      const fault = await convert(original, "json", { fileName }).then(
        () => null,
        (error) => error,
      );
      if (fault)
        expect(fault).toMatchObject({
          place: expect.stringMatching(`^${fileName}:\\d+`),
          problem: expect.stringContaining("blank"),
        });
      const script = fault
        ? original.replace(/^#.*/gm, (line) => line.replace(/<[^<>]+>|\[[a-z_]+\]/g, "1"))
        : original;

      const { from, text } = await convert(script, "json");
      const dialect = fileName.split("-")[0].replace(/pbspro|torque/, "pbs");
      if (!registry.schedulerNames.includes(dialect)) return expect(from).toBeNull();
      expect(from).toBe(dialect);
      const job = JSON.parse(text);
      const yaml = readDocument((await convert(script, "yaml")).text, "job.yaml").value;
      expect(parseJobSpec(yaml)).toEqual(parseJobSpec(job));
      const scheduler = await registry.scheduler(dialect);
      expect(scheduler.readDirectives(job.script)?.lines ?? {}).toEqual({});

      // The job file asks for what the script does, or is refused in the same words.
      const client = createClient({ registry: createRegistry([scheduler]) });
      const directives = (input) =>
        client.render({ name: "job", ...input }).then(
          (rendered) => rendered.script.split("\n\n")[0],
          (error) => (error instanceof SpecError ? error.problem : Promise.reject(error)),
        );
      expect(await directives({ ...job, name: "job" })).toBe(await directives({ script }));

      const lastLine = job.script.trimEnd().split("\n").at(-1);
      for (const to of registry.schedulerNames) {
        const converted = (await convert(script, to)).text;
        expect(converted).toContain(`\n${lastLine}\n`);
        expect((await convert(converted, "json")).from).toBe(to);
      }
    },
  );
});

test("a converted script sets what its log's name needs, drops padding by name, and disarms stray directives", async () => {
  const script = "#!/bin/bash\n#SBATCH -o out-%4A\nCMD=echo\n#$CMD old\n$CMD hi\n";
  const [pbs, sge] = [
    await convert(script, "pbs", { from: "slurm" }),
    await convert(script, "sge", { from: "slurm" }),
  ];
  expect(pbs.text).toMatch(/export HPC_JOB_ID=.*out-"\$HPC_JOB_ID"/s);
  expect(pbs.warnings).toContainEqual(expect.stringContaining("stdout: written as out-%A"));
  expect(sge.text).toContain("\n# $CMD old\n");
  expect(sge.warnings).toContainEqual(expect.stringContaining("would be a directive"));
});

test("submitting a script on another scheduler warns of the variables that it will lack", async () => {
  const client = createClient({ registry, scheduler: "local" });
  const { warnings } = await client.dryRun({ script: SCRIPT });
  expect(warnings).toContainEqual(expect.stringContaining("script:6: SLURM_ARRAY_TASK_ID is set by Slurm"));
});
