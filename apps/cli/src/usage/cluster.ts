import type { Definition, Family, Flag } from "./definition.ts";

export const CLUSTER: Flag = {
  usage: "--cluster <preset>",
  help: "a preset's name or file, or none (default: the one detected)",
};

const ENTRY_CLUSTER: Flag = {
  usage: "--cluster <name>",
  help: "the entry's cluster (default: where new jobs go)",
};

export const CLUSTER_COMMANDS: readonly (Definition | Family)[] = [
  {
    name: "doctor",
    summary: "check the set-up, and say how to mend it",
    details: "It changes nothing, and exits 1 on a failure but not on a warning.",
    flags: [
      { usage: "--probe", help: "also submit one tiny job, to learn what compute nodes can do" },
      { usage: "--timeout <length>", help: "how long to wait for that job (default 5m)" },
      CLUSTER,
    ],
    examples: ["hpc doctor", "hpc doctor --profile mila --probe"],
    load: () => import("../commands/doctor.ts"),
  },
  {
    name: "presets",
    summary: "list, show or discover what is known of clusters",
    members: [
      {
        name: "list",
        isDefault: true,
        summary: "list the presets (the default)",
        examples: ["hpc presets"],
        load: () => import("../commands/presets/list.ts"),
      },
      {
        name: "show",
        operands: "<preset>",
        summary: "print a preset, with all that it inherits",
        examples: ["hpc presets show mila", "hpc presets show ./ours.yaml --json"],
        load: () => import("../commands/presets/show.ts"),
      },
      {
        name: "discover",
        summary: "print a preset made from the live scheduler",
        flags: [
          { usage: "--name <name>", help: "its name (default: the file's, or else the cluster's own)" },
          { usage: "--output <file>", help: "write it there" },
          { usage: "--force", help: "replace a file that exists" },
        ],
        examples: ["hpc presets discover", "hpc presets discover --output ~/.config/hpc/presets/ours.yaml"],
        load: () => import("../commands/presets/discover.ts"),
      },
    ],
  },
  {
    name: "data",
    summary: "record where datasets live on each cluster",
    members: [
      {
        name: "add",
        operands: "<name> <path>",
        summary: "record a dataset's path, for jobs with --data-needs",
        details: "On the cluster where new jobs go, the path must exist.",
        flags: [ENTRY_CLUSTER],
        examples: [
          "hpc data add imagenet /datasets/imagenet",
          "hpc data add imagenet /project/imagenet --cluster fir",
        ],
        load: () => import("../commands/data/add.ts"),
      },
      {
        name: "list",
        isDefault: true,
        summary: "list the datasets of every cluster (the default)",
        flags: [{ usage: "--cluster <name>", help: "only this cluster's" }],
        examples: ["hpc data list"],
        load: () => import("../commands/data/list.ts"),
      },
      {
        name: "verify",
        operands: "[name...]",
        summary: "look for this cluster's datasets",
        details: "It exits 1 if one is missing.",
        flags: [CLUSTER],
        examples: ["hpc data verify", "hpc data verify imagenet --host mila"],
        load: () => import("../commands/data/verify.ts"),
      },
      {
        name: "remove",
        operands: "<name>",
        summary: "forget a dataset, and leave its files alone",
        flags: [ENTRY_CLUSTER],
        examples: ["hpc data remove imagenet"],
        load: () => import("../commands/data/remove.ts"),
      },
    ],
  },
];
