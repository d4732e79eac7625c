import { setTimeout as sleep } from "node:timers/promises";
import { NotFoundError, StoreError } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import pLimit from "p-limit";
import type { Client, Job } from "../api.ts";
import type { JobStatus } from "../status.ts";
import type { FunctionJob, MapJob, ResultOptions } from "./api.ts";
import { callPath, resultPath } from "./call.ts";
import { JobFailedError } from "./job-failed.ts";
import { decodeOutcome, type Outcome } from "./outcome.ts";

/** NFS can hide another node's files for a minute. */
const PAUSES_MS = [100, 400, 1500, 3000, 5000, 10_000, 15_000, 30_000];
const TAIL = { bytes: 4000, lines: 20 };
const OPEN_FILES = 32;

const disk = createLocalHost();

export function callHandle(job: Job): FunctionJob<unknown> {
  return { ...job, result: async (options = {}) => resultOf(await ended(job, options), options) };
}

export function mapHandle(client: Client, job: Job, count: number): MapJob<unknown> {
  const settled = async (options: ResultOptions = {}) => {
    await ended(job, options);
    const ids = Array.from({ length: count }, (_, task) => `${job.id}.${task}`);
    const tasks = await client.wait(ids, { signal: options.signal });
    const limit = pLimit(OPEN_FILES);
    return Promise.allSettled(tasks.map((task) => limit(() => resultOf(task, options))));
  };
  const result = async (options?: ResultOptions) =>
    (await settled(options)).map((each) => {
      if (each.status === "rejected") throw each.reason;
      return each.value;
    });
  return { ...job, settled, result };
}

async function ended(job: Job, options: ResultOptions): Promise<JobStatus> {
  const status = await job.wait({ ...options, until: undefined });
  if (await disk.stat(callPath(status.jobDir, "call"))) return status;
  if (status.state !== "SUCCEEDED") throw new JobFailedError(status);
  throw new NotFoundError(
    `The result of job ${job.id} was cleaned up with its folder. Submit it again${status.key === null ? "" : ", with another key"}.`,
  );
}

/** The job's state has the last word: a value does not count if the job was killed after writing it. */
async function resultOf(job: JobStatus, { signal }: ResultOptions): Promise<unknown> {
  const path = resultPath(job.jobDir, job.attempt, job.id.split(".")[1]);
  let outcome = await readOutcome(path);
  if (job.state !== "SUCCEEDED")
    throw await failureOf(job, outcome?.outcome === "threw" ? outcome.error : null);
  for (const pause of PAUSES_MS) {
    if (outcome) break;
    await sleep(pause, undefined, { signal });
    outcome = await readOutcome(path);
  }
  if (!outcome)
    throw new StoreError(`Job ${job.id} succeeded, but its result ${path} is missing. Submit it again.`);
  if (outcome.outcome === "threw") throw outcome.error;
  return outcome.value;
}

async function readOutcome(path: string): Promise<Outcome | null> {
  const text = await disk.readText(path);
  try {
    return text === null ? null : decodeOutcome(text);
  } catch (cause) {
    throw new StoreError(`The result ${path} is damaged. Submit the job again.`, { cause });
  }
}

async function failureOf(job: JobStatus, thrown: Error | null): Promise<Error> {
  if (!thrown) return new JobFailedError(job, await lastOutput(job));
  if (job.cause !== "EXIT_CODE") return new JobFailedError(job, "", { cause: thrown });
  thrown.stack = `${thrown.stack ?? thrown}\n    at job ${job.id}`;
  return thrown;
}

/** What a crash, a failed `setup` line or a missing Node left on stderr. */
async function lastOutput({ cause, stderrPath }: JobStatus): Promise<string> {
  if (!stderrPath || (cause !== "EXIT_CODE" && cause !== "SIGNAL")) return "";
  const bytes = await disk.read(stderrPath, { start: -TAIL.bytes }).catch(() => null);
  return new TextDecoder()
    .decode(bytes ?? undefined)
    .trimEnd()
    .split("\n")
    .slice(-TAIL.lines)
    .join("\n");
}
