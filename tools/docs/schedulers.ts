import type { Capabilities, Scheduler } from "@hpc/core";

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

const INVENTORY = [
  ["inventory", "nodes"],
  ["accounts", "accounts"],
  ["estimateStart", "start times"],
] as const;

const COLUMNS: Record<string, (scheduler: Scheduler) => string> = {
  scheduler: ({ name }) => `[${name}](${name}.md)`,
  keys: ({ capabilities }) =>
    list(capabilities.keys.map((key) => `\`${key.replace(/[A-Z]/g, "_$&").toLowerCase()}\``)),
  arrays: ({ capabilities: { arrays } }) =>
    arrays ? (arrays.maxParallel ? "yes, with a cap" : "yes") : "by hpc",
  dependencies: ({ capabilities }) => capabilities.dependencies.join(", ") || "by hpc",
  hold: (scheduler) => (scheduler.connect().hold ? "yes" : "no"),
  causes: ({ capabilities }) => list(capabilities.causes.map((cause) => CAUSES[cause])),
  ping: (scheduler) => (scheduler.connect().ping ? "yes" : "no"),
  inventory: (scheduler) => {
    const connection = scheduler.connect();
    return list(INVENTORY.flatMap(([method, words]) => (connection[method] ? words : [])));
  },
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

function list(items: readonly string[]): string {
  return items.join(", ") || "none";
}
