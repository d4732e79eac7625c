import type { Capabilities, Connection, Scheduler } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";

const CAUSES: Record<Capabilities["causes"][number], string> = {
  OUT_OF_MEMORY: "memory",
  TIME_LIMIT: "time",
  PREEMPTED: "preemption",
  NODE_FAILURE: "node failure",
};

const VERIFIED: Record<NonNullable<Scheduler["verified"]>["how"], string> = {
  live: "live",
  recordings: "on recorded output only",
  manual: "from manuals and samples only",
};

const COMMANDS = [
  ["ping", "ping"],
  ["capture", "queue"],
  ["inventory", "nodes"],
  ["history", "usage"],
  ["enter", "exec"],
  ["enter", "top"],
] as const;

/** Limits that no declaration shows. Null takes the command away. */
const CAVEATS: Record<string, Record<string, string | null>> = {
  lsf: { exec: "exec (a shell only)", top: null },
  flux: { exec: "exec (no terminal)" },
  oar: { exec: "exec (with cpusets)", top: "top (with cpusets)" },
};

const PLACEMENT = [
  ["accounts", "accounts"],
  ["estimateStart", "start times"],
] as const;

const COLUMNS: Record<string, (scheduler: Scheduler) => string> = {
  scheduler: ({ name }) => `[${name}](${name}.md)`,
  keys: ({ capabilities }) => list(capabilities.keys.map((key) => `\`${snakeCase(key)}\``)),
  arrays: ({ capabilities: { arrays } }) =>
    arrays ? (arrays.maxParallel ? "yes, with a cap" : "yes") : "by hpc",
  dependencies: ({ capabilities }) => capabilities.dependencies.join(", ") || "by hpc",
  hold: (scheduler) => (scheduler.connect().hold ? "yes" : "no"),
  causes: ({ capabilities }) => list(capabilities.causes.map((cause) => CAUSES[cause])),
  commands: (scheduler) =>
    list(
      offered(scheduler, COMMANDS).flatMap((command) => {
        const caveat = CAVEATS[scheduler.name]?.[command];
        return caveat === undefined ? command : (caveat ?? []);
      }),
    ),
  placement: (scheduler) => list(offered(scheduler, PLACEMENT)),
  verified: ({ verified }) => (verified ? `${VERIFIED[verified.how]}: ${verified.against}` : "no"),
};

/** The page, with its one table made afresh from the schedulers' declarations. */
export function withSchedulerTable(page: string, schedulers: readonly Scheduler[]): string {
  const rows = [
    Object.keys(COLUMNS),
    Object.keys(COLUMNS).map(() => "---"),
    ...schedulers.map((each) => Object.values(COLUMNS).map((cell) => cell(each).replaceAll("|", "\\|"))),
  ];
  const table = rows.map((cells) => `| ${cells.join(" | ")} |\n`).join("");
  const old = /(^\|.*\n)+/m;
  if (!old.test(page))
    throw new Error("The page has no table to replace. Put a line that starts with | where it belongs.");
  return page.replace(old, () => table);
}

/** The words for those of these optional methods that the scheduler has. */
function offered(scheduler: Scheduler, methods: readonly (readonly [keyof Connection, string])[]): string[] {
  const connection = scheduler.connect();
  return methods.flatMap(([method, words]) => (connection[method] ? words : []));
}

function list(items: readonly string[]): string {
  return items.join(", ") || "none";
}
