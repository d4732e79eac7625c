import type { CommandResult } from "@hpc/core";
import { chunkArguments, messageLines } from "@hpc/host";
import { explainFailure, OUTAGE, type Run, UNSUPPORTED } from "./commands.ts";
import { jsonArgs, readJson } from "./json-format.ts";
import { readLong } from "./long-format.ts";
import type { LsfOptions } from "./options.ts";
import { ALL_FIELDS, DETAILS, FIELDS, type Row, type Rows } from "./row.ts";

export type Listing = Rows | { failure: string };

/** The two places where LSF knows jobs. Without `ids`, each lists those that `filters` choose, or the user's own. */
export interface Sources {
  queue(ids?: readonly string[], filters?: readonly string[]): Promise<Listing>;
  history(ids?: readonly string[], filters?: readonly string[]): Promise<Listing>;
}

/** The fields to try, in turn, and whether a listing may lack the records that cannot be read. */
const PURPOSES = {
  poll: { fieldLists: [FIELDS], isStrict: true },
  view: { fieldLists: [ALL_FIELDS, [...FIELDS, ...DETAILS]], isStrict: false },
} as const;

const NO_JOBS = /^No (unfinished |matching )?job found/;
const NOT_FOUND = /^Job <(.*)>:? (is not found|No matching job found)/;

export function createSources(run: Run, options: LsfOptions, purpose: keyof typeof PURPOSES): Sources {
  const { fieldLists, isStrict } = PURPOSES[purpose];
  let untried: readonly (readonly string[])[] = options.json === false ? [] : fieldLists;

  async function bjobs(ids: readonly string[], filters: readonly string[] = ["-a"]): Promise<Listing> {
    for (const fields of untried) {
      const result = await run("bjobs", [...filters, ...jsonArgs(fields), ...ids]);
      const listing = readQueue(result, ids, "json", isStrict);
      if ("rows" in listing || result.outcome !== "exited" || OUTAGE.test(result.stderr)) return listing;
      // Otherwise one odd value may have spoilt the JSON, and the next poll tries it again.
      if (!UNSUPPORTED.test(result.stderr + result.stdout.slice(0, 200))) break;
      untried = untried.filter((each) => each !== fields);
    }
    return readQueue(await run("bjobs", [...filters, "-l", ...ids]), ids, "long", isStrict);
  }

  async function bhist(args: readonly string[]): Promise<Listing> {
    const result = await run("bhist", ["-a", "-l", "-n", String(options.historyFiles ?? 3), ...args]);
    if (result.outcome === "exited") {
      const found = readLong(result.stdout);
      const isEmpty = messageLines(result.stdout + result.stderr).some((line) => NO_JOBS.test(line));
      const isUsable = found && !(isStrict && found.malformed);
      if (isUsable && (found.rows.length > 0 ? result.exitCode === 0 : isEmpty)) return found;
    }
    return { failure: explainFailure("bhist", result) };
  }

  return {
    queue: (ids, filters) => (ids ? gather(ids, bjobs) : bjobs([], filters)),
    history: (ids, filters = []) => (ids ? gather(ids, bhist) : bhist(filters)),
  };
}

/** From a time until now, as `2026/12/21/03:46,`: in UTC, as the command is run. */
export function formatSince(time: Date): string {
  return `${time.toISOString().slice(0, 16).replace(/[-T]/g, "/")},`;
}

/** The exit status tells little: an unknown id or an empty queue gives 0, 254 or 255. */
function readQueue(
  result: CommandResult,
  ids: readonly string[],
  format: "json" | "long",
  isStrict: boolean,
): Listing {
  const failed = { failure: explainFailure("bjobs", result) };
  if (result.outcome !== "exited") return failed;
  const { stdout, stderr, exitCode } = result;
  const json = format === "json" ? readJson(stdout) : null;
  const found =
    format === "long"
      ? readLong(stdout)
      : (json ?? (stdout.includes("{") ? null : { rows: [], malformed: 0 }));
  if (!found || (isStrict && found.malformed)) return failed;
  const { rows, malformed } = found;

  const errors = json?.errors ?? [];
  const lines = [...errors, ...messageLines(stderr), ...(rows.length > 0 ? [] : messageLines(stdout))];
  const isAbsence = (line: string) => NOT_FOUND.test(line) || NO_JOBS.test(line);
  if (!errors.every(isAbsence)) return { failure: errors.join("\n") };
  if (ids.length === 0) {
    const isWhole = rows.length > 0 ? exitCode === 0 : (json && exitCode === 0) || lines.some(isAbsence);
    return isWhole ? { rows, malformed } : failed;
  }
  const answered = new Set([
    ...rows.map((row) => row.schedulerJobId),
    ...lines.map((line) => NOT_FOUND.exec(line)?.[1]),
  ]);
  return ids.every((id) => answered.has(id)) ? { rows, malformed } : failed;
}

async function gather(ids: readonly string[], list: (ids: string[]) => Promise<Listing>): Promise<Listing> {
  let rows: Row[] = [];
  let malformed = 0;
  for (const chunk of chunkArguments(ids)) {
    const listing = await list(chunk);
    if ("failure" in listing) return listing;
    rows = rows.concat(listing.rows);
    malformed += listing.malformed;
  }
  return { rows, malformed };
}
