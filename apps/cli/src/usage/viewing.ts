import type { Definition, Family, Flag } from "./definition.ts";

const SOURCE: Flag = { usage: "--source <dir>", help: "read saved output, and ask no scheduler" };
const PARTITION: Flag = { usage: "-p, --partition <name>", help: "only in this partition", repeats: true };

export const QUEUE_FILTERS: readonly Flag[] = [
  { usage: "-u, --user <name>", help: "this user's jobs (default: mine)" },
  { usage: "-a, --all-users", help: "everyone's jobs" },
  { usage: "--state <state>", help: "queued, running, held, blocked or the scheduler's word", repeats: true },
  PARTITION,
  { usage: "--name <pattern>", help: "only with this name; * and ? are wild" },
];

const UNKNOWN = "A ? stands for what the scheduler does not say.";

export const VIEWING: readonly (Definition | Family)[] = [
  {
    name: "queue",
    summary: "list the scheduler's jobs, whoever submitted them",
    details: `An answer serves all commands for 10 s. ${UNKNOWN}`,
    flags: [
      ...QUEUE_FILTERS,
      { usage: "--expand", help: "a row for each task of an array" },
      { usage: "-l, --long", help: "also account, priority, limit and times, and clip nothing" },
      SOURCE,
    ],
    examples: ["hpc queue", "hpc queue --all-users --partition gpu --state queued"],
    load: () => import("../commands/queue.ts"),
  },
  {
    name: "partitions",
    summary: "show each partition's limits, jobs and free cores",
    details: `NODES is available/total. USED, FREE and OFFLINE count cores. ${UNKNOWN}`,
    flags: [SOURCE],
    examples: ["hpc partitions", "hpc partitions --host mila --json"],
    load: () => import("../commands/partitions.ts"),
  },
  {
    name: "nodes",
    summary: "show each node's state, and what is reserved and in use",
    details: `CPUS, MEMORY and GPUS are reserved/total. What is stranded is not reserved, but its node has no CPU or memory left. ${UNKNOWN}`,
    flags: [
      PARTITION,
      { usage: "--state <state>", help: "like idle, mixed, down, available or unavailable", repeats: true },
      { usage: "--resource <need>", help: "like gpu, a100, mem>=64G or free_cpus>=8", repeats: true },
      { usage: "-l, --long", help: "also GPU models, features and the site's own resources" },
      SOURCE,
    ],
    examples: ["hpc nodes --state unavailable", "hpc nodes --resource a100 --resource 'free_mem>=64G'"],
    load: () => import("../commands/nodes.ts"),
  },
  {
    name: "gpus",
    summary: "count the GPUs that are in use and available, by model",
    details: "Nodes that are down, drained, in maintenance or reserved offer none.",
    flags: [PARTITION, SOURCE],
    examples: ["hpc gpus", "hpc gpus --partition gpu --json"],
    load: () => import("../commands/gpus.ts"),
  },
  {
    name: "snapshot",
    operands: "<dir>",
    summary: "save the scheduler's output, for --source",
    details: "It replaces an earlier snapshot in that folder, and no other file.",
    examples: ["hpc snapshot monday", "hpc snapshot monday --host mila"],
    load: () => import("../commands/snapshot.ts"),
  },
];
