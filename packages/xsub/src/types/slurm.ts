import { count, oneOf, timeLimit } from "../parameters.ts";
import type { Values, XsubType } from "../type.ts";
import { PLAIN_LOCALE, RUN_JOB } from "./script.ts";

const FOCUS_QUEUES = "a024h a096h b024h b096h c024h c096h c006m d006h d012h d024h d072h e024h e072h g006m";

const LAYOUT = [
  "#!/bin/bash",
  "#SBATCH --partition={{queue}}",
  "#SBATCH --nodes={{num_nodes}}",
  "#SBATCH --ntasks-per-node={{procs_per_node}}",
  "#SBATCH --cpus-per-task={{omp_threads}}",
];

const BODY = [
  PLAIN_LOCALE,
  "if type module >/dev/null 2>&1; then module load PrgEnv-intel impi; fi",
  ...RUN_JOB,
];

const perNode = (values: Values) => Number(values("mpi_procs")) / Number(values("num_nodes"));

const shared = {
  scheduler: async () => (await import("@hpc/slurm")).slurm,
  check: (values: Values) =>
    Number.isInteger(perNode(values))
      ? undefined
      : `mpi_procs is ${values("mpi_procs")}, but must be a multiple of num_nodes, ${values("num_nodes")}.`,
  derive: (values: Values) => ({ procs_per_node: perNode(values) }),
};

const submitWith = (command: string) => (values: Values) => [
  ...[command, "-o", `${values("log_dir")}/stdout.%j`],
  ...["-e", `${values("log_dir")}/stderr.%j`, values("wrapper")],
];

export const fx700: XsubType = {
  ...shared,
  name: "fx700",
  parameters: {
    queue: oneOf("The partition", "fx700", ["fx700", "cs500", "apollo70", "r340"]),
    num_nodes: count("Nodes"),
    walltime: timeLimit("1:00:00"),
  },
  template: [...LAYOUT, "#SBATCH --time={{walltime}}", ...BODY],
  commands: { submit: submitWith("sbatch"), overview: [["squeue"]] },
  states: {
    // squeue's usual columns, but with the account for the name, whose spaces would move the state.
    command: (ids) => ["squeue", "--job", ids.join(","), "--format=%i %P %a %u %t %M %D %R"],
    column: 5,
    running: /^(R|S|ST|SI|SO|RS)$/,
    finished: /^(BF|CA|CD|CG|DL|F|NF|OOM|PR|TO)$/,
    unknown: /Invalid job id specified/,
  },
};

export const slurmFocus: XsubType = {
  ...shared,
  name: "slurm_focus",
  parameters: {
    queue: { description: "The queue", default: "a024h", options: FOCUS_QUEUES.split(" ") },
    num_nodes: count("Nodes"),
  },
  template: [...LAYOUT, ...BODY],
  commands: {
    submit: submitWith("fjsub"),
    cancel: (id) => ["fjdel", id],
    overview: [["fjstat"], ["squeues"]],
  },
  states: {
    command: (ids) => (ids.length === 1 ? ["fjstat", ...ids] : ["fjstat"]),
    all: ["fjstat"],
    column: 4,
    running: /^RUN$/,
    // fjstat may leave an ended job's state blank, and then the user's name is next.
    finished: /^(EXT|CCL|ERR|u[a-z]+\d{4})$/,
    unknown: /^Invalid job ID/m,
  },
};
