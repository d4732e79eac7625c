import type { Definition } from "./definition.ts";

export const MONITOR: readonly Definition[] = [
  {
    name: "monitor",
    operands: "[id]",
    summary: "watch your jobs and the whole cluster on a full screen",
    details: "With an id, it shows that job or run. Press ? for the keys. Quitting cancels nothing.",
    flags: [
      { usage: "--view <name>", help: "open with jobs, nodes or map (default: jobs)" },
      { usage: "--all", help: "jobs that ended earlier too" },
      { usage: "--limit <n>", help: "only the newest so many jobs" },
      { usage: "--refresh <length>", help: "how often to look for news (default: 2s)" },
      { usage: "--once", help: "print the view as plain text, as a pipe does" },
      { usage: "--replay <time...>", help: "a time, like 18:23, then how much to replay (default: 2m)" },
      { usage: "--source <dir>", help: "show output that hpc snapshot has saved" },
      { usage: "--demo", help: "show an invented cluster" },
      { usage: "--seed <n>", help: "pick another demo" },
    ],
    examples: [
      "hpc monitor",
      "hpc monitor --demo",
      "hpc monitor --view map --once",
      "hpc monitor --replay 18:23 10m",
    ],
    load: () => import("../commands/monitor.ts"),
  },
];
