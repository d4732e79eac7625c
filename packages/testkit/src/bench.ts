import { randomUUID } from "node:crypto";
import { tmpdir } from "node:os";
import { posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  type Environment,
  isTerminal,
  type JobQuery,
  type JobReport,
  type Managed,
  type QueryResult,
} from "@hpc/core";
import { quote } from "@hpc/core/script";
import { createLocalHost } from "@hpc/host";
import type { LiveOptions, Subject } from "./options.ts";
import { submitBody } from "./submit.ts";

export type Submitted = Required<JobQuery>;
export type Bench = Awaited<ReturnType<typeof openBench>>;

const POLL_MS = 500;

/** A folder and a connection in which to run real jobs. Closing it cancels them. */
export async function openBench(subject: Subject, live: LiveOptions, timeout: number) {
  const host = (typeof live.host === "function" ? await live.host() : live.host) ?? createLocalHost();
  const run = `t${randomUUID().slice(0, 7)}`;
  const folder = posix.join(live.directory ?? tmpdir(), `hpc-conformance-${run}`);
  const context = { host, options: subject.options, stateDirectory: posix.join(folder, "state") };
  await host.makeDirectory(folder);
  const connection = subject.scheduler.connect(context);
  const submitted: Submitted[] = [];
  let count = 0;

  // Checks that wait at the same time share one query, which spares the scheduler.
  let round: { jobs: Submitted[]; answer: Promise<QueryResult> } | undefined;
  function poll(job: Submitted): Promise<QueryResult> {
    const jobs = round?.jobs ?? [];
    round ??= {
      jobs,
      answer: sleep(POLL_MS).then(() => {
        round = undefined;
        return connection.query(jobs);
      }),
    };
    jobs.push(job);
    return round.answer;
  }

  async function until(job: Submitted, isReached: (reports: JobReport[]) => boolean): Promise<JobReport[]> {
    const deadline = Date.now() + timeout * 0.9;
    for (;;) {
      const answer = await poll(job);
      const reports = reportsOn(job, answer);
      if (reports.length && isReached(reports)) return reports;
      if (Date.now() < deadline) continue;
      const last = JSON.stringify(answer.outcome === "answered" ? { ...answer, jobs: reports } : answer);
      throw new Error(`Job ${job.schedulerJobId} never met ${isReached}. The last answer was ${last}`);
    }
  }

  return {
    context,
    connection,
    until,
    ended: (job: Submitted, tasks = 1) =>
      until(job, (reports) => reports.length >= tasks && reports.every(({ state }) => isTerminal(state))),
    read: (name: string) => host.readText(posix.join(folder, name)),
    touch: (name: string) => host.write(posix.join(folder, name), ""),
    /** The body starts in the bench's folder. */
    async submit(
      body: string,
      managed: Partial<Managed> = {},
      variables: Environment = {},
    ): Promise<Submitted> {
      const token = `${run}-${++count}`;
      const since = new Date();
      const env =
        host.alias === null ? { ...(process.env as Environment), ...live.env, ...variables } : undefined;
      const request = { ...managed, token, body: `cd ${quote(folder)} || exit\n${body}` };
      const reply = await submitBody(subject, { host, connection, folder, env }, request);
      if (reply.outcome !== "accepted") throw new Error(`The job was not accepted: ${JSON.stringify(reply)}`);
      const job = { schedulerJobId: reply.schedulerJobId, token, since };
      submitted.push(job);
      return job;
    },
    async close() {
      const answer = await connection.query(submitted);
      const open = submitted.filter(
        (job) =>
          answer.outcome !== "answered" || reportsOn(job, answer).some(({ state }) => !isTerminal(state)),
      );
      if (open.length) await connection.cancel(open.map(({ schedulerJobId }) => ({ schedulerJobId })));
      await host.remove(folder);
    },
  };
}

export function reportsOn({ schedulerJobId }: JobQuery, answer: QueryResult): JobReport[] {
  const reports = answer.outcome === "answered" ? answer.jobs : [];
  return reports
    .filter((report) => report.schedulerJobId === schedulerJobId)
    .sort((a, b) => (a.taskIndex ?? 0) - (b.taskIndex ?? 0));
}
