import { CLUSTER } from "./cluster.ts";
import type { Definition, Family } from "./definition.ts";

export const UPKEEP: readonly (Definition | Family)[] = [
  {
    name: "config",
    summary: "write or show the config",
    members: [
      {
        name: "init",
        summary: "write a commented config file",
        flags: [{ usage: "--force", help: "replace one that exists" }],
        examples: ["hpc config init --scheduler slurm"],
        load: () => import("../commands/config/init.ts"),
      },
      {
        name: "show",
        summary: "print each effective value, and where it came from",
        flags: [CLUSTER],
        examples: ["hpc config show --profile gpu"],
        load: () => import("../commands/config/show.ts"),
      },
    ],
  },
  {
    name: "ping",
    summary: "say whether the scheduler's daemons answer, and how fast",
    details:
      "It exits 1 if one that is needed is silent. It also resumes SSH logins that a failure has paused.",
    flags: [
      { usage: "--interval <length>", help: "ask again and again, with this pause" },
      { usage: "--node <host>", help: "ask the daemon on this host, where the scheduler can" },
      { usage: "--port <n>", help: "that daemon's port" },
    ],
    examples: ["hpc ping", "hpc ping --host cluster --interval 30", "hpc ping --scheduler sge --node n01"],
    load: () => import("../commands/ping.ts"),
  },
  {
    name: "daemon",
    summary: "keep retrying and cleaning up; optional",
    details: "Every hpc command moves work on. This one does so while you are away. Two copies do no harm.",
    flags: [
      { usage: "--once", help: "make one pass and exit, as from cron" },
      { usage: "--interval <length>", help: "the pause between passes (default 30s)" },
      { usage: "--no-cleanup", help: "remove no old jobs" },
    ],
    examples: ["hpc daemon --interval 2m", "hpc daemon --once"],
    load: () => import("../commands/daemon.ts"),
  },
  {
    name: "cleanup",
    summary: "remove the folders and records of old jobs",
    details: "By default folders are kept for 30 days; records, and the folders of failed jobs, for 90.",
    flags: [{ usage: "--dry-run", help: "only say what would go" }],
    examples: ["hpc cleanup --dry-run"],
    load: () => import("../commands/cleanup.ts"),
  },
  {
    name: "repair",
    summary: "rebuild the index from the job folders",
    examples: ["hpc repair"],
    load: () => import("../commands/repair.ts"),
  },
  {
    name: "completion",
    operands: "<shell>",
    summary: "print Tab completion for bash, zsh or fish",
    details: "It completes commands, flags, files, schedulers, profiles, presets and job ids.",
    flags: [{ usage: "--line <text>", help: "print what completes this command line; the scripts ask that" }],
    examples: [
      'eval "$(hpc completion bash)"   # in ~/.bashrc',
      'eval "$(hpc completion zsh)"    # in ~/.zshrc, after compinit',
      "hpc completion fish | source    # in ~/.config/fish/config.fish",
    ],
    load: () => import("../commands/completion.ts"),
  },
];
