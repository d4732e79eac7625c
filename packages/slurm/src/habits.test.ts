import { validate } from "@hpc/core/internal";
import { expect, test } from "vitest";
import { parseJobSpec, slurm } from "./index.ts";

function render(habits, keys = {}, managed = undefined) {
  const options = validate(
    slurm.optionsSchema,
    JSON.parse(JSON.stringify(validate(slurm.optionsSchema, habits))),
  );
  const { script, warnings } = slurm.render(parseJobSpec({ cmd: ["x"], ...keys }), { options, managed });
  return { lines: script.match(/(?<=^#SBATCH )(?!--job-name=x).*/gm) ?? [], warnings };
}

test.each([
  [{ gpu_flag: "gpus-per-node" }, { gpus: 2, gpuType: "h100" }, ["--gpus-per-node=h100:2"]],
  [
    { gpu_flag: "gpus-per-node" },
    { gpus: 1, native: { slurm: ["--gres=tmp:5"] } },
    ["--gpus-per-node=1", "--gres=tmp:5"],
  ],
  [{ gpu_flag: "gpus-per-node" }, { gpus: 0 }, []],
  [{ always: ["--ntasks=1"] }, { nodes: 1 }, ["--nodes=1", "--ntasks=1"]],
  [{ always: ["--ntasks=1"] }, { tasks: 4 }, ["--ntasks=4"]],
  [{ always: ["--ntasks=1"] }, { native: { slurm: ["-n 4"] } }, ["--ntasks=4"]],
  [{ always: ["--ntasks=1"] }, { nodes: 2 }, ["--nodes=2"]],
  [{ always: ["--mem=1G"] }, { memPerCpu: "1G" }, ["--mem-per-cpu=1024M"]],
  [{ always: ["-n 1"] }, { native: { slurm: ["hetjob", "-n 4"] } }, ["--ntasks=1", "hetjob", "-n 4"]],
  [{ replace: { "--qos": "--tier" } }, { qos: "a b" }, ['--tier="a b"']],
  [{ replace: { "--old": "--new" } }, { native: { slurm: ["--old=$&"] } }, ['"--new=$&"']],
])("%j with %j", (habits, keys, lines) => {
  expect(render(habits, keys)).toEqual({ lines, warnings: [] });
});

test("a dropped request is named, and a dropped directive of hpc's own is not", () => {
  const drop = ["--mem", "--mem-per-cpu", "--switches", "--comment"];
  const managed = { body: "", token: "t", directory: "/t", log: "/t/log" };
  expect(render({ drop }, { memPerCpu: "1G", native: { slurm: ["--switches=1 -c 2"] } }, managed)).toEqual({
    lines: ["--chdir=/t", "--output=/t/log", "--error=/t/log", "--open-mode=append", "--cpus-per-task=2"],
    warnings: [
      "mem_per_cpu: this site takes no --mem-per-cpu, so it is left out.",
      "native: this site takes no --switches, so it is left out.",
    ],
  });
});

test.each([
  [{ gpu_flag: "gpus" }, /not one of gres, gpus-per-node/],
  [{ drop: ["mem"] }, /Write it like --mem/],
  [{ drop: ["--dependency"] }, /for hpc or the job to set/],
  [{ replace: { "--output": "--out" } }, /for hpc or the job to set/],
  [{ always: ["-W"] }, /--wait is for hpc/],
  [{ always: ["--ntasks"] }, /needs a value/],
  [{ always: ["--ntasks=1\necho"] }, /not one directive/],
])("refuses %j", (habits, message) => {
  expect(() => validate(slurm.optionsSchema, habits)).toThrow(message);
});
