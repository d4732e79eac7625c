import { CLUSTER } from "./cluster.ts";
import type { Definition, Flag } from "./definition.ts";

const FILE = "FILE is a job file (YAML or JSON), a batch script, or - for standard input. Flags outrank it.";

const DRY_RUN: Flag = { usage: "--dry-run", help: "print the script that would be sent, and store nothing" };

const PLACING: readonly Flag[] = [
  CLUSTER,
  { usage: "--explain", help: "show each account and partition, and why it won or lost" },
];

export const TIMEOUT: Flag = {
  usage: "--timeout <length>",
  help: "stop waiting after this long, with status 124",
};

export const SUBMITTING: readonly Definition[] = [
  {
    name: "run",
    takesJob: true,
    summary: "submit a job, stream its logs and see it through",
    details: `${FILE} The exit status is the program's. Ctrl-C leaves the job running.`,
    flags: [TIMEOUT, ...PLACING],
    examples: [
      'hpc run --mem 4G --time 1h --on-oom "bump_mem(2x, max=32G)" -- python train.py',
      "hpc run job.yaml --gpus 2",
      "hpc run train.sbatch -- --epochs 10",
    ],
    load: () => import("../commands/run.ts"),
  },
  {
    name: "submit",
    takesJob: true,
    summary: "submit a job and print its id",
    details: FILE,
    flags: [DRY_RUN, ...PLACING],
    examples: [
      "id=$(hpc submit job.yaml --unattended)",
      'hpc submit --after-success "$id" -- python report.py',
      "hpc submit --array 0-99%10 --shell './simulate --seed $HPC_TASK_ID'",
    ],
    load: () => import("../commands/submit.ts"),
  },
  {
    name: "map",
    takesJob: true,
    summary: "run a command for each line of a file, as one job",
    details: `{} in the command is the line, as is $HPC_ITEM. Blank lines are skipped. ${FILE}`,
    flags: [
      { usage: "--inputs <file>", help: "one input to a line, or - for standard input", required: true },
      { usage: "--wait", help: "wait for the end, and exit 1 unless every task succeeds" },
      TIMEOUT,
      DRY_RUN,
      ...PLACING,
    ],
    examples: [
      "hpc map --inputs samples.txt --mem 2G --max-parallel 50 -- ./align {}",
      "ls *.csv | hpc map --inputs - --pack 100 --wait -- gzip {}",
    ],
    load: () => import("../commands/map.ts"),
  },
  {
    name: "render",
    takesJob: true,
    summary: "print a batch script that runs by hand",
    details: FILE,
    flags: PLACING,
    examples: [
      "hpc render job.yaml --scheduler slurm > job.sbatch",
      "hpc render job.yaml --cluster mila --explain",
    ],
    load: () => import("../commands/render.ts"),
  },
  {
    name: "convert",
    operands: "<script>",
    summary: "print a batch script as a job file, or for another scheduler",
    details: "What cannot be carried over is named on stderr. The script may be - for standard input.",
    flags: [
      { usage: "--to <format>", help: "json, yaml or a scheduler", required: true },
      { usage: "--from <scheduler>", help: "whose directives to read, in a script that has several kinds" },
    ],
    examples: ["hpc convert train.sbatch --to yaml > train.yaml", "hpc convert train.pbs --to slurm"],
    load: () => import("../commands/convert.ts"),
  },
  {
    name: "attach",
    operands: "<scheduler-id...>",
    summary: "adopt jobs that were submitted without hpc",
    flags: [CLUSTER],
    examples: ["hpc attach 8503 8504"],
    load: () => import("../commands/attach.ts"),
  },
];
