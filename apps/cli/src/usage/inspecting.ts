import type { Definition, Family } from "./definition.ts";

const IDS = "Name a job by hpc's id or, whoever submitted it, by the scheduler's.";

export const INSPECTING: readonly (Definition | Family)[] = [
  {
    name: "usage",
    operands: "[id...]",
    summary: "compare what jobs used with what they asked for",
    details: `${IDS} With no id, it shows your jobs of the last 24h. A ? stands for what is unknown.`,
    flags: [
      { usage: "--since <time>", help: "jobs that ran since then, like 7d, 2026-03-01 or 09:00" },
      { usage: "-u, --user <name>", help: "this user's jobs" },
      { usage: "-a, --all-users", help: "everyone's jobs" },
      {
        usage: "-v, --verbose",
        help: "all columns and all memory, not only what is above the grant per CPU",
      },
      { usage: "--csv", help: "print every field, for a spreadsheet" },
    ],
    examples: ["hpc usage k3v9", "hpc usage --since 7d --csv >week.csv"],
    load: () => import("../commands/usage.ts"),
  },
  {
    name: "top",
    operands: "<id>",
    summary: "show a running job's processes and GPUs",
    details: IDS,
    flags: [
      { usage: "--interval <length>", help: "look again after this pause, like 30s, until the job ends" },
      { usage: "--node <name>", help: "only this node (default: the job's first 8)", repeats: true },
      { usage: "--gpu-status-file <path>", help: "read nvidia-smi's CSV here; {node} is the node's name" },
    ],
    examples: ["hpc top k3v9", "hpc top 8503 --interval 30s --gpu-status-file '/shared/gpus/{node}.csv'"],
    load: () => import("../commands/top.ts"),
  },
  {
    name: "exec",
    operands: "<id> <command...>",
    summary: "run a command inside a running job",
    details: `Put -- before the command. On a terminal it is interactive. It exits with the command's status. ${IDS}`,
    flags: [{ usage: "--node <name>", help: "on this node (default: the job's first)" }],
    examples: ["hpc exec k3v9 -- bash", "hpc exec 8503 --node n2 -- nvidia-smi -L"],
    load: () => import("../commands/exec.ts"),
  },
];
