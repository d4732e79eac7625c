import type { Definition, Family, Flag } from "./definition.ts";

const TIMEOUT: Flag = { usage: "--timeout <length>", help: "give up after this long, with status 124" };
const NOTIFY: Flag = {
  usage: "--notify <url>",
  help: "also post to Slack or a webhook; env:NAME reads the URL from a variable",
};
const COMMON: readonly Flag[] = [
  { usage: "--interval <length>", help: "the pause between checks (default 60s, at least 1s)" },
  TIMEOUT,
  NOTIFY,
];
const PARTITION: Flag = { usage: "-p, --partition <name>", help: "count only this partition" };

export const WATCHERS: readonly (Definition | Family)[] = [
  {
    name: "watch",
    summary: "be told of jobs, free resources or the whole cluster",
    members: [
      {
        name: "jobs",
        operands: "[id...]",
        summary: "report each change of state, of anyone's jobs",
        details: "It ends with the jobs, and exits 1 unless all succeeded.",
        flags: [
          { usage: "--all", help: "all my jobs on this cluster, however they were submitted" },
          { usage: "--continuous", help: "go on until stopped; with --all, watch new jobs too" },
          ...COMMON,
        ],
        examples: [
          "hpc watch jobs k3v9 8503",
          "hpc watch jobs --all --continuous --notify env:SLACK_WEBHOOK",
        ],
        load: () => import("../commands/watch/jobs.ts"),
      },
      {
        name: "resources",
        summary: "wait until GPUs, CPUs or memory are free",
        details: "Amounts are summed over the nodes, leaving out what is offline or stranded.",
        flags: [
          { usage: "--min-gpus <n>", help: "so many GPUs" },
          { usage: "--min-cpus <n>", help: "so many CPUs" },
          { usage: "--min-mem <size>", help: "so much memory, like 256G" },
          PARTITION,
          { usage: "--continuous", help: "go on, and report each crossing in both directions" },
          ...COMMON,
        ],
        examples: ["hpc watch resources --min-gpus 4 --partition gpu && hpc submit train.yaml"],
        load: () => import("../commands/watch/resources.ts"),
      },
      {
        name: "cluster",
        summary: "report on the cluster, once or on a schedule",
        flags: [
          { usage: "--schedule <when>", help: 'a length of at least 1m, or cron fields like "0 9 * * 1-5"' },
          { usage: "--once", help: "make one report now, and exit; without --timeout, it tries 3 times" },
          {
            usage: "--include <sections>",
            help: "of jobs, resources, user and running (default: all)",
            repeats: true,
          },
          { usage: "--timeframe <length>", help: "how far back ended jobs count (default 24h)" },
          { usage: "-u, --user <name>", help: "whose jobs the user section counts (default: mine)" },
          { usage: "--max-jobs <n>", help: "the most running jobs to list (default 10)" },
          PARTITION,
          {
            usage: "--interval <length>",
            help: "how soon a report that failed is tried again (default 60s)",
          },
          TIMEOUT,
          NOTIFY,
          { usage: "--daemon", help: "run in the background" },
          { usage: "--status", help: "list those in the background, on any login node" },
          { usage: "--stop [id]", help: "stop all in the background, or this one" },
        ],
        examples: [
          "hpc watch cluster --once",
          'hpc watch cluster --schedule "0 9 * * 1-5" --notify env:SLACK_WEBHOOK --daemon',
          "hpc watch cluster --stop",
        ],
        load: () => import("../commands/watch/cluster.ts"),
      },
    ],
  },
];
