import { existsSync, statSync } from "node:fs";
import { homedir, hostname } from "node:os";
import { join, resolve } from "node:path";
import {
  type Acknowledgement,
  type Answer,
  ConfigError,
  type Connection,
  type ConnectionContext,
  type JobAddress,
  type JobQuery,
  type RefusalKind,
  SpecError,
  type Submission,
  type SubmitRequest,
} from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { supervisorPath, tell } from "./contact.ts";
import { enter } from "./enter.ts";
import { history, idsFor } from "./history.ts";
import type { LocalOptions } from "./options.ts";
import { processTable } from "./processes/table.ts";
import { reportsOf } from "./reports.ts";
import { draftJob } from "./request.ts";
import { enqueue } from "./spool/enqueue.ts";
import type { Command } from "./spool/inbox.ts";
import { type Job, runId } from "./spool/job.ts";
import { type Reading, readJournal } from "./spool/journal.ts";
import { idsOfToken, list, spoolAt } from "./spool/layout.ts";
import { FREE, readLock } from "./spool/lock.ts";
import { readSurvey } from "./survey.ts";

export function connect(context: ConnectionContext<LocalOptions> = {}): Connection {
  const { host = createLocalHost(), options = {}, stateDirectory = defaultStateDirectory() } = context;
  if (host.alias !== null) {
    throw new ConfigError(
      `host: the local scheduler runs jobs on this machine only, not on ${host.alias}. Leave host out, or run hpc there.`,
    );
  }
  // Homes are shared between machines, and processes are not.
  const here = hostname();
  const spool = spoolAt(resolve(stateDirectory, encodeURIComponent(here)));
  const table = processTable(spool);
  const elsewhere =
    options.hostname !== undefined &&
    options.hostname !== here &&
    `These local jobs belong to the machine ${options.hostname}, and this is ${here}. Run the command there.`;

  /** The journals of the last query, so that the next reads only what was added. */
  let readings = new Map<string, Reading>();
  const find = (id: string) => readJournal(spool, id)?.job;
  const unknownAmong = (addresses: readonly JobAddress[]) => {
    const ids = new Set(addresses.map(({ schedulerJobId }) => schedulerJobId));
    const jobs = new Map([...ids].map((id) => [id, find(id)]));
    const unknown = addresses.find((address) => !jobs.get(address.schedulerJobId)?.select(address).length);
    return unknown && `The local scheduler knows no job ${runId(unknown.schedulerJobId, unknown.taskIndex)}.`;
  };

  async function submit(request: SubmitRequest): Promise<Submission> {
    if (elsewhere) return refusal(elsewhere, "unreachable");
    if (!existsSync(supervisorPath()))
      return refusal(`${supervisorPath()} is missing. Build or install hpc again.`, "no-command");
    const draft = draftJob(request, options, await host.info());
    const unknown = unknownAmong(draft.record.dependencies);
    if (unknown) return refusal(`${unknown} Nothing can wait for it.`, "dependency");
    if (!statSync(draft.record.cwd, { throwIfNoEntry: false })?.isDirectory())
      return refusal(`cwd: ${draft.record.cwd} is not a folder. Create it, or choose another.`);

    const schedulerJobId = enqueue(spool, draft);
    const { warnings } = draft;
    await tell(spool, table, { type: "look" }).catch((error) => warnings.push(trouble(error)));
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }

  function read(ids: readonly string[]): Job[] {
    const earlier = readings;
    readings = new Map();
    for (const id of new Set(ids)) {
      const reading = readJournal(spool, id, earlier.get(id));
      if (reading) readings.set(id, reading);
    }
    return Array.from(readings.values(), ({ job }) => job);
  }

  /** Answers from the journals, after reviving a supervisor that should be keeping them up to date. */
  async function answer<Value>(ids: () => string[], from: (jobs: Job[]) => Value): Promise<Answer<Value>> {
    if (elsewhere) return { outcome: "unanswered", message: elsewhere };
    try {
      let jobs = read(ids());
      if (needsSupervisor(jobs)) {
        await tell(spool, table, { type: "look" });
        jobs = read(ids());
      }
      return { outcome: "answered", ...from(jobs) };
    } catch (error) {
      return { outcome: "unanswered", message: trouble(error) };
    }
  }

  const idsOf = ({ schedulerJobId, token }: JobQuery) => [
    ...(schedulerJobId ? [schedulerJobId] : []),
    ...(token ? idsOfToken(spool, token) : []),
  ];
  const captureAll = () =>
    answer(
      () => list(spool.active).sort(byNumber),
      (jobs) => ({ files: capture(jobs, options) }),
    );

  function needsSupervisor(jobs: readonly Job[]): boolean {
    const open = jobs.filter((job) => !job.isFinished);
    if (!open.length) return false;
    const { holder, alive } = readLock(spool, table);
    // One that left in good order has said why each job waits, and only a command can change that.
    const isParked = (job: Job) => !job.running && (!job.ready.size || job.wait);
    return !alive && !(holder === FREE && open.every(isParked));
  }

  async function order(command: Command, objection?: () => string | undefined): Promise<Acknowledgement> {
    try {
      const message = elsewhere || objection?.();
      if (message) return { outcome: "failed", message };
      if (existsSync(spool.inbox)) await tell(spool, table, command);
      return { outcome: "done" };
    } catch (error) {
      return { outcome: "failed", message: trouble(error) };
    }
  }

  return {
    submit: (request) =>
      submit(request).catch((error) =>
        error instanceof SpecError ? refusal(error.message) : refusal(trouble(error), "unreachable"),
      ),
    query: (queries) =>
      answer(
        () => queries.flatMap(idsOf),
        (jobs) => ({ jobs: jobs.flatMap((job) => reportsOf(job)) }),
      ),
    async inventory() {
      const captured = await captureAll();
      return captured.outcome === "answered" ? readSurvey(captured.files) : captured;
    },
    capture: captureAll,
    history: (query) =>
      answer(
        () => idsFor(spool, query).sort(byNumber),
        (jobs) => ({ jobs: history(jobs, query, table) }),
      ),
    async enter(address, request) {
      const found = await answer(
        () => [address.schedulerJobId],
        ([job]) => ({ job }),
      );
      return found.outcome === "answered" ? enter(found.job, address, request) : found;
    },
    cancel: (jobs) => order({ type: "cancel", jobs }),
    hold: (jobs) => order({ type: "hold", jobs }, () => unknownAmong(jobs)),
    release: (jobs) => order({ type: "release", jobs }, () => unknownAmong(jobs)),
    setDependencies: (id, dependencies) =>
      order({ type: "rewire", id, dependencies }, () => {
        const job = find(id);
        if (job && job.tally.started + job.tally.skipped === job.tally.total)
          return `Job ${id} is no longer waiting.`;
        return unknownAmong([{ schedulerJobId: id }, ...dependencies]);
      }),
  };
}

function byNumber(a: string, b: string): number {
  return Number(a) - Number(b);
}

function defaultStateDirectory(): string {
  return join(process.env.HPC_HOME || join(homedir(), ".hpc"), "schedulers", "local");
}

function refusal(message: string, kind?: RefusalKind): Submission {
  return { outcome: "refused", message, temporary: kind === "unreachable", ...(kind && { kind }) };
}

function trouble(error: unknown): string {
  return `The local scheduler is in trouble: ${(error as Error).message.replace(/\.$/, "")}.`;
}
