import type { JobStatus } from "@hpc/client";
import { isTerminal } from "@hpc/core";
import type { Step } from "../model/model.ts";
import { announceEnd } from "./announce.ts";
import { ifGone } from "./failures.ts";
import { jobOf } from "./job.ts";
import { failure, planStep } from "./plan.ts";
import type { Session } from "./session.ts";
import { settle } from "./settle.ts";
import { type Entry, type Round, stateOf } from "./state.ts";

/**
 * Moves a run on as far as it can go now. Anyone may call it, at any time, and be killed at any point: what it
 * does outside the journal is harmless to repeat. `watched` are jobs whose statuses the caller keeps fresh.
 */
export async function advance(session: Session, watched: Iterable<string> = []): Promise<void> {
  const { run } = session;
  const fresh = new Set(watched);
  await run.read();
  for (let length = -1; length !== run.length; ) {
    length = run.length;
    for (const step of run.record.model.steps) await run.extend(() => nextEntry(session, step, fresh));
  }
  await announceEnd(session);
}

async function nextEntry(session: Session, step: Step, fresh: Set<string>): Promise<Entry | null> {
  const { client, run, jobs } = session;
  const { open, cancelled } = stateOf(run.state, step.name);
  if (!open) {
    const isReady = run.phases.get(step.name) === "READY";
    return isReady ? (await planStep(run, step, session.warn)).plan : null;
  }
  // Even for a cancelled step: a rival may be sending this job, and only its key finds it.
  if (!open.jobId) return send(session, step, open, fresh);

  const id = open.jobId;
  let job = fresh.has(id) ? jobs.get(id) : undefined;
  job ??= await client.get(id).then((handle) => handle.refresh(), ifGone(undefined));
  if (!job) return failed(step, open, `Its job ${id} has been forgotten.`);
  if (cancelled && !isTerminal(job.state)) job = (await client.cancel([id]))[0] as JobStatus;
  jobs.set(id, job);
  fresh.add(id);
  return isTerminal(job.state) ? settle(session, step, open, job) : null;
}

async function send(
  { client, run, jobs, warn }: Session,
  step: Step,
  round: Round,
  fresh: Set<string>,
): Promise<Entry> {
  const { job, files } = jobOf(run, step, round);
  await run.host.makeDirectory(run.resultsDir(round.number));
  try {
    const options = { files, environmentOf: run.firstJobId, notify: false };
    const status = (await client.submit(job, options)).status();
    for (const warning of status.warnings) warn(warning);
    jobs.set(status.id, status);
    fresh.add(status.id);
    return { type: "submitted", step: step.name, jobId: status.id };
  } catch (error) {
    const { code, path, message } = error as { code?: string; path?: unknown[]; message: string };
    // A clash of keys means that the job exists, so it must not be written off.
    if (code !== "SPEC" || path?.[0] === "key") throw error;
    return failed(step, round, message);
  }
}

function failed(step: Step, round: Round, reason: string): Entry {
  return {
    type: "ended",
    step: step.name,
    ends: round.tasks.map(({ index }) => [index, failure(reason)]),
    written: {},
  };
}
