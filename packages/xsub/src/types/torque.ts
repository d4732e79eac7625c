import { count, timeLimit } from "../parameters.ts";
import type { Values, XsubType } from "../type.ts";
import { RUN_JOB } from "./script.ts";

const coresOf = (values: Values) => Number(values("mpi_procs")) * Number(values("omp_threads"));

export const torque: XsubType = {
  name: "torque",
  scheduler: async () => (await import("@hpc/pbs")).pbs,
  options: { flavour: "torque" },
  parameters: { ppn: count("Cores on each node"), walltime: timeLimit("24:00:00") },
  check: (values) =>
    coresOf(values) % Number(values("ppn"))
      ? `mpi_procs × omp_threads is ${coresOf(values)}, but must be a multiple of ppn, ${values("ppn")}.`
      : undefined,
  derive: (values) => ({ nodes: coresOf(values) / Number(values("ppn")) }),
  template: [
    "#!/bin/bash",
    "#PBS -l walltime={{walltime}}",
    "#PBS -l nodes={{nodes}}:ppn={{ppn}}",
    ...RUN_JOB,
  ],
  commands: {
    submit: (values) => [
      ...["qsub", values("wrapper"), "-d", values("work_dir")],
      ...["-o", values("log_dir"), "-e", values("log_dir")],
    ],
    overview: [["qstat"], ["pbsnodes", "-a"]],
  },
  states: {
    command: (ids) => (ids.length === 1 ? ["qstat", ...ids] : ["qstat"]),
    all: ["qstat"],
    column: 5,
    running: /^[RTES]$/,
    finished: /^C$/,
    unknown: /Unknown Job Id/,
  },
};
