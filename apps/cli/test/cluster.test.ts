import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createScratch } from "./harness.ts";

const JOB = "cmd: [python, train.py]\ngpus: 1\ncpus: 8\nmem: 32G\ntime: 2h\n";

test("a laptop renders for a cluster, and explains a job that fits nowhere", async () => {
  const hpc = createScratch();
  hpc.write("job.yaml", JOB);
  const run = (...args) =>
    hpc.run([...args, "job.yaml", "--cluster", "mila", "--explain", "--debug"], { env: { PATH: "" } });
  const [fits, tooLong] = await Promise.all([run("render"), run("submit", "--time", "30d")]);
  expect(fits).toMatchObject({ status: 0, stdout: expect.stringContaining("#SBATCH --partition=main\n") });
  expect(fits.stderr).toMatch(/main +chosen.*unkillable +ruled out +.*at most 6 CPUs/s);
  expect(fits.stderr).not.toMatch(/sbatch|scontrol|sacctmgr/);
  expect(tooLong).toMatchObject({ status: 2, stdout: "" });
  expect(tooLong.stderr).toMatch(/long +ruled out.*--time: .*nearest limit: .*at most 7d/s);
  expect(existsSync(join(hpc.home, "jobs"))).toBe(false);
});

test("presets lists the user's own too, and discover spares a file that exists", async () => {
  const hpc = createScratch();
  const text = "name: ours\nextends: mila\n";
  const path = hpc.write("presets/ours.yaml", text);
  const [all, shown, refused] = await Promise.all([
    hpc.json(["presets"], { env: { HPC_CLUSTER: "wrong" } }),
    hpc.run(["presets", "show", "ours"]),
    hpc.run(["presets", "discover", "--output", path]),
  ]);
  expect(all.map(({ name }) => name)).toEqual(expect.arrayContaining(["mila", "ours"]));
  expect(shown.stdout).toMatch(/^name: ours$.*name: unkillable/ms);
  expect([refused.status, refused.stderr, readFileSync(path, "utf8")]).toEqual([
    2,
    expect.stringContaining("--force"),
    text,
  ]);
});

test("a dataset's path reaches a job, until verify finds it missing", async () => {
  const hpc = createScratch();
  const path = hpc.write("genome.fa", "ACGT");
  await Promise.all([
    hpc.run(["data", "add", "ref", "genome.fa"]),
    hpc.run(["data", "add", "ref", "/far", "--cluster", "fir"]),
  ]);
  const run = await hpc.run([
    "run",
    "--data-needs",
    "ref",
    "--mem",
    "auto",
    "--shell",
    'cat "$HPC_DATA_REF"',
  ]);
  expect(run).toMatchObject({
    status: 0,
    stdout: "ACGT",
    stderr: expect.stringContaining("mem: auto chose"),
  });
  rmSync(path);
  expect(await hpc.run(["data", "verify"])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/ref +local +missing/),
  });
  await hpc.run(["data", "remove", "ref"]);
  expect(await hpc.json(["data", "list"])).toMatchObject([
    { cluster: "fir", path: "/far", verifiedAt: null },
  ]);
});

test("the doctor exits 1 on a failure, and not on a warning", async () => {
  const [warned, failed] = await Promise.all(
    ["plugins: [./gone.mjs]", "profils: {}"].map((config) => {
      const hpc = createScratch();
      hpc.write("config.yaml", config);
      return hpc.run(["doctor"]);
    }),
  );
  expect(warned).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/warning +config .*gone.mjs.*\n +Try: /),
  });
  expect(failed).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/failure +config .*config.yaml:1.*ok +store/s),
  });
});
