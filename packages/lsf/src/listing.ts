import type { CommandResult } from "@hpc/core";
import { explainFailure, inChunks, messageLines, OUTAGE, type Run } from "./commands.ts";
import { JSON_ARGS, readJson } from "./json-format.ts";
import { readLong } from "./long-format.ts";
import type { LsfOptions } from "./options.ts";
import type { Row } from "./row.ts";

export type Listing = { rows: Row[] } | { failure: string };

/** The two places where LSF knows jobs. Without `ids`, each lists the user's own. */
export interface Sources {
  queue(ids?: readonly string[]): Promise<Listing>;
  history(ids?: readonly string[], since?: Date): Promise<Listing>;
}

const NO_JOBS = /^No (unfinished |matching )?job found/;
const NOT_FOUND = /^Job <(.*)>:? (is not found|No matching job found)/;
/** How a version refuses `-json`, `-o` or one of the fields. */
const UNSUPPORTED = /(illegal|invalid|unknown) option|not a valid field|^Usage:/im;

export function createSources(run: Run, options: LsfOptions): Sources {
  let hasJson = options.json ?? true;

  async function bjobs(ids: readonly string[]): Promise<Listing> {
    if (hasJson) {
      const result = await run("bjobs", ["-a", ...JSON_ARGS, ...ids]);
      const listing = readQueue(result, ids, "json");
      if ("rows" in listing || result.outcome !== "exited" || OUTAGE.test(result.stderr)) return listing;
      // Otherwise one odd value may have spoilt the JSON, and the next poll tries it again.
      hasJson = !UNSUPPORTED.test(result.stderr + result.stdout.slice(0, 200));
    }
    return readQueue(await run("bjobs", ["-a", "-l", ...ids]), ids, "long");
  }

  async function bhist(args: readonly string[]): Promise<Listing> {
    const result = await run("bhist", ["-a", "-l", "-n", String(options.historyFiles ?? 3), ...args]);
    if (result.outcome === "exited") {
      const rows = readLong(result.stdout);
      const isEmpty = messageLines(result.stdout + result.stderr).some((line) => NO_JOBS.test(line));
      if (rows && (rows.length > 0 ? result.exitCode === 0 : isEmpty)) return { rows };
    }
    return { failure: explainFailure("bhist", result) };
  }

  return {
    queue: (ids) => (ids ? gather(ids, bjobs) : bjobs([])),
    history: (ids, since) => (ids ? gather(ids, bhist) : bhist(since ? ["-S", `${formatTime(since)},`] : [])),
  };
}

/** The exit status tells little: an unknown id or an empty queue gives 0, 254 or 255. */
function readQueue(result: CommandResult, ids: readonly string[], format: "json" | "long"): Listing {
  const failed = { failure: explainFailure("bjobs", result) };
  if (result.outcome !== "exited") return failed;
  const { stdout, stderr, exitCode } = result;
  const json = format === "json" ? readJson(stdout) : null;
  const rows = format === "long" ? readLong(stdout) : (json?.rows ?? (stdout.includes("{") ? null : []));
  if (!rows) return failed;

  const errors = json?.errors ?? [];
  const lines = [...errors, ...messageLines(stderr), ...(rows.length > 0 ? [] : messageLines(stdout))];
  const isAbsence = (line: string) => NOT_FOUND.test(line) || NO_JOBS.test(line);
  if (!errors.every(isAbsence)) return { failure: errors.join("\n") };
  if (ids.length === 0) {
    const isWhole = rows.length > 0 ? exitCode === 0 : (json && exitCode === 0) || lines.some(isAbsence);
    return isWhole ? { rows } : failed;
  }
  const answered = new Set([
    ...rows.map((row) => row.schedulerJobId),
    ...lines.map((line) => NOT_FOUND.exec(line)?.[1]),
  ]);
  return ids.every((id) => answered.has(id)) ? { rows } : failed;
}

async function gather(ids: readonly string[], list: (ids: string[]) => Promise<Listing>): Promise<Listing> {
  let rows: Row[] = [];
  for (const chunk of inChunks([...new Set(ids)])) {
    const listing = await list(chunk);
    if ("failure" in listing) return listing;
    rows = rows.concat(listing.rows);
  }
  return { rows };
}

/** `2026/12/21/03:46`, in UTC as the command is run. */
function formatTime(time: Date): string {
  return time.toISOString().slice(0, 16).replace(/[-T]/g, "/");
}
