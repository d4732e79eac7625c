import { userInfo } from "node:os";
import type { Host } from "@hpc/core";
import { anyText, timeLimit } from "../parameters.ts";
import type { XsubType } from "../type.ts";
import { PLAIN_LOCALE, RUN_JOB } from "./script.ts";

export const abci: XsubType = {
  name: "abci",
  scheduler: async () => (await import("@hpc/sge")).sge,
  parameters: {
    resource_type_num: anyText("A resource type and how many of it", "rt_F=1"),
    name_job: anyText("The job's name", "oacis_job"),
    group: anyText("The ABCI group to charge", secondGroup),
    priority: { description: "Priority among your own jobs", default: 0, format: "^[0-9]\\d*$" },
    walltime: timeLimit("0:01:00"),
  },
  template: [
    "#!/bin/bash",
    "#$ -S /bin/bash",
    "#$ -cwd",
    "#$ -N {{name_job}}",
    "#$ -p {{priority}}",
    "#$ -l h_rt={{walltime}}",
    "#$ -l {{resource_type_num}}",
    PLAIN_LOCALE,
    ...RUN_JOB,
  ],
  commands: {
    submit: (values) => [
      ...["qsub", ...(values("group") ? ["-g", values("group")] : [])],
      ...[
        "-o",
        `${values("log_dir")}/execute.log`,
        "-e",
        `${values("log_dir")}/error.log`,
        values("wrapper"),
      ],
    ],
    overview: [["qstat", "-g", "c"]],
  },
  states: {
    // An sge_qstat file could otherwise hide some of the user's jobs.
    command: () => ["qstat", "-u", userInfo().username, "-s", "a"],
    column: 5,
    running: /^(?!.*(qw|[hsST]|Rq)).*[rtd]/,
    finished: /E/,
  },
};

/** A user's first group is their own. */
async function secondGroup(host: Host): Promise<string> {
  const result = await host.exec("groups", []);
  return (result.outcome === "exited" && result.stdout.trim().split(/\s+/)[1]) || "";
}
