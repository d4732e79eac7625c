import type { Answer } from "@hpc/core";
import { chunkArguments } from "@hpc/host";
import { explainFailure, messageLines, type Run } from "./commands.ts";
import { formatId, isWholeArray, type JobId, names, parseJobId } from "./job-id.ts";
import type { Flavour } from "./options.ts";
import { type JobRecord, type Listing, parseFull, parseXml } from "./records.ts";
import { formatDate } from "./units.ts";

/** One server, and what has been learned of it. */
export interface Site {
  run: Run;
  flavour: Flavour;
  /** PBS Pro keeps ended jobs only if told to. Where it does not, asking for them hides the live ones too. */
  hasHistory: boolean;
  gpuResource?: string;
}

export type Failure = { outcome: "unanswered"; message: string };

/** `unexplained` holds the ids that were neither listed nor said to be unknown. */
export type Lookup = { outcome: "answered"; records: JobRecord[]; unexplained: string[] } | Failure;

const CUT_OFF: Failure = { outcome: "unanswered", message: "The output of qstat was cut off." };

const NO_HISTORY = /not configured to maintain job history/;
const FINISHED = /Job has finished, use -x/;
const UNKNOWN = /Unknown Job Id(?: Error)? (\S+)/;
const NO_SERVER = /cannot connect to|Unable to communicate/i;

/** Lists jobs and their tasks. The exit code says nothing: it is that of the last id at fault. */
export async function lookUp(site: Site, ids: Iterable<string>): Promise<Lookup> {
  const answers = [];
  for (const chunk of chunkArguments(ids)) {
    const answer = await lookUpChunk(site, chunk);
    if (answer.outcome === "unanswered") return answer;
    answers.push(answer);
  }
  return {
    outcome: "answered",
    records: distinct(answers.flatMap(({ records }) => records)),
    unexplained: answers.flatMap(({ unexplained }) => unexplained),
  };
}

/** Everyone's jobs and tasks, in one call. Torque lists those that have just ended whether asked or not. */
export async function listAll(site: Site, { ended }: { ended: boolean }): Promise<Answer<Listing>> {
  const result = await (ended
    ? withHistory(site, "qstat", (history) => flags(site, history))
    : site.run("qstat", flags(site, false)));
  if (result.outcome !== "exited" || result.exitCode !== 0 || NO_SERVER.test(result.stderr))
    return { outcome: "unanswered", message: explainFailure("qstat", result) };
  const listing = parse(site, result.stdout);
  return listing.isCutOff ? CUT_OFF : { outcome: "answered", ...listing };
}

/** The ids of a user's jobs. `qstat -u` would switch to a table that clips them. */
export async function selectJobs(site: Site, user: string, since?: Date): Promise<string[] | Failure> {
  const result = await withHistory(site, "qselect", (history) => [
    ...(history ? ["-x", ...(since ? [`-tc.ge.${formatDate(since)}`] : [])] : []),
    ...["-u", user],
  ]);
  if (result.outcome !== "exited" || result.exitCode !== 0)
    return { outcome: "unanswered", message: explainFailure("qselect", result) };
  const lines = messageLines(result.stdout);
  const ids = lines.filter((line) => parseJobId(line));
  if (lines.length > 0 && (ids.length === 0 || !result.stdout.endsWith("\n")))
    return { outcome: "unanswered", message: `qselect did not print a list of jobs: ${lines.at(-1)}` };
  return ids.map((id) => id.replace(/\[\d+\]/, "[]"));
}

/** Finds the ids or records that an id names, without going through them all. */
export function indexById<Item extends { id: JobId }>(items: readonly Item[]): (id: string) => Item[] {
  const byNumber = new Map<string, Item[]>();
  for (const item of items) {
    const list = byNumber.get(item.id.number) ?? [];
    if (list.push(item) === 1) byNumber.set(item.id.number, list);
  }
  return (text) => {
    const id = parseJobId(text);
    return (id && byNumber.get(id.number)?.filter((item) => names(id, item.id))) ?? [];
  };
}

/** Two ids may name one job. */
export function distinct(records: readonly JobRecord[]): JobRecord[] {
  return [...new Map(records.map((record) => [formatId(record.id), record])).values()];
}

/** To Torque, -x means XML. Without -t, it answers an array's id with every job that it has. */
function flags({ flavour }: Site, history: boolean): string[] {
  return flavour === "torque" ? ["-t", "-x"] : [...(history ? ["-x"] : []), "-t", "-f"];
}

function parse({ flavour }: Site, stdout: string): Listing {
  return (flavour === "torque" ? parseXml : parseFull)(stdout);
}

async function lookUpChunk(site: Site, ids: string[]): Promise<Lookup> {
  const result = await withHistory(site, "qstat", (history) => [...flags(site, history), ...ids]);
  if (result.outcome !== "exited" || NO_SERVER.test(result.stderr))
    return { outcome: "unanswered", message: explainFailure("qstat", result) };
  const { records, isCutOff } = parse(site, result.stdout);
  if (isCutOff) return CUT_OFF;

  const unknown = messageLines(result.stderr).flatMap(
    (line) => parseJobId(UNKNOWN.exec(line)?.[1] ?? "") ?? [],
  );
  const find = indexById([...records, ...unknown.map((id) => ({ id }))]);
  const unexplained = ids.filter((id) => !isWhole(find(id)));
  if (unexplained.length < ids.length) return { outcome: "answered", records, unexplained };
  const message = result.exitCode === 0 ? "qstat did not list the jobs, and gave no reason." : undefined;
  return { outcome: "unanswered", message: message ?? explainFailure("qstat", result) };
}

/** Whether an id is accounted for: an array that is listed must have all its tasks beside it. */
function isWhole(found: readonly (Pick<JobRecord, "id"> & Partial<JobRecord>)[]): boolean {
  const array = found.find(({ id, attributes }) => attributes && isWholeArray(id));
  if (!array) return found.length > 0;
  const range = array.attributes?.get("array_indices_submitted") ?? "";
  const [, first = 0, last = 0, step = 1] = /^(\d+)-(\d+)(?::(\d+))?$/.exec(range) ?? [];
  return found.length - 1 > Math.floor((Number(last) - Number(first)) / Number(step));
}

async function withHistory(site: Site, command: "qstat" | "qselect", args: (history: boolean) => string[]) {
  if (site.flavour === "torque") return site.run(command, args(false));
  const { hasHistory } = site;
  const result = await site.run(command, args(hasHistory));
  if (result.outcome !== "exited" || !(hasHistory ? NO_HISTORY : FINISHED).test(result.stderr)) return result;
  site.hasHistory = !hasHistory;
  return site.run(command, args(!hasHistory));
}
