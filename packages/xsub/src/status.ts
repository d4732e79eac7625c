import { type Host, isTerminal, type JobReport, SchedulerError } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { ask, connect, describe, type Exchange, hasSucceeded, linesOf, stdoutOf } from "./exchanges.ts";
import { checkJobId, indexRows } from "./job-id.ts";
import type { StateColumn, Status, XsubOptions, XsubType } from "./type.ts";

export interface XsubStatus {
  status: Status;
  raw_output: string[];
}

/** A table's heading or first row, or what stands for an empty one. */
const LISTING = /^\s*(job[ _-]?id\b|ACCEPT +QUEUED|No unfinished job|\d+[.\s].*\s[A-Za-z]+\s)/im;

/**
 * What `xstat -m` prints. A job that the scheduler does not know is finished. A scheduler that does not answer
 * gives a `SchedulerError`.
 */
export async function readStatuses(
  type: XsubType,
  given: readonly string[],
  { host = createLocalHost() }: XsubOptions = {},
): Promise<Record<string, XsubStatus>> {
  given.forEach(checkJobId);
  const ids = [...new Set(given)];
  const { text, statusesOf } = await (type.states
    ? readColumn(host, type.states, ids)
    : query(host, type, ids));
  const lines = linesOf(text);
  const rowsOf = indexRows(lines);
  return Object.fromEntries(
    ids.map((id) => {
      const statuses = statusesOf(id, rowsOf(id));
      const status = (["running", "queued"] as const).find((each) => statuses.includes(each)) ?? "finished";
      return [id, { status, raw_output: rowsOf(id) }];
    }),
  );
}

/** What plain `xstat` prints. */
export async function readOverview(
  type: XsubType,
  { host = createLocalHost() }: XsubOptions = {},
): Promise<string> {
  const exchanges = await Promise.all(type.commands.overview.map((line) => ask(host, line)));
  const [first] = exchanges;
  if (first && !hasSucceeded(first)) throw unanswered(describe(first));
  return stdoutOf(exchanges);
}

async function readColumn(host: Host, states: StateColumn, ids: readonly string[]) {
  const { all, column, running, finished, unknown } = states;
  const isAnswer = (exchange: Exchange) =>
    isListing(exchange) || (ids.length === 1 && isUnknown(exchange, unknown));
  let exchange = await ask(host, states.command(ids));
  if (!isAnswer(exchange) && all && exchange.result.outcome === "exited" && `${all}` !== `${exchange.line}`)
    exchange = await ask(host, all);
  if (!isAnswer(exchange)) throw unanswered(describe(exchange));

  const statusOf = (row: string): Status => {
    const state = row.trim().split(/\s+/)[column - 1] ?? "";
    if (finished.test(state)) return "finished";
    return running.test(state) ? "running" : "queued";
  };
  return { text: stdoutOf([exchange]), statusesOf: (_: string, rows: string[]) => rows.map(statusOf) };
}

/** Torque and Grid Engine print nothing when they have no jobs. */
function isListing(exchange: Exchange): boolean {
  const { result } = exchange;
  if (result.outcome !== "exited" || !hasSucceeded(exchange)) return false;
  if (!result.stdout.trim()) return !/error|cannot|unable|fail|timed? ?out/i.test(result.stderr);
  return result.stdout.endsWith("\n") && LISTING.test(result.stdout);
}

function isUnknown({ result }: Exchange, words: RegExp | undefined): boolean {
  return result.outcome === "exited" && Boolean(words?.test(`${result.stdout}\n${result.stderr}`));
}

async function query(host: Host, type: XsubType, ids: readonly string[]) {
  const { connection, exchanges } = await connect(type, host);
  const answer = await connection.query(ids.map((schedulerJobId) => ({ schedulerJobId })));
  if (answer.outcome === "unanswered") throw unanswered(answer.message);
  const isNamed = (id: string) => (job: JobReport) =>
    [job.schedulerJobId, ...(job.aliases ?? [])].some((each) => each === id || each.startsWith(`${id}.`));
  const statusesOf = (id: string): Status[] => {
    const jobs = answer.jobs.filter(isNamed(id));
    if (jobs.length === 0 && answer.partial) throw unanswered(answer.partial);
    return jobs.map(({ state }) =>
      isTerminal(state) ? "finished" : state === "RUNNING" ? "running" : "queued",
    );
  };
  return { text: stdoutOf(exchanges), statusesOf };
}

function unanswered(words: string): SchedulerError {
  return new SchedulerError(`The scheduler gave no clear answer. Try again later.\n${words}`);
}
