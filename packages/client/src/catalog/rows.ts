import { isTerminal } from "@hpc/core";
import type { FolderRow, JobRow } from "@hpc/store";
import { digest } from "../digest.ts";
import { batchesWith, isLive, isWaitingHere } from "../engine/batches.ts";
import type { Folder } from "../folder/folder.ts";
import { current } from "../folder/progress.ts";
import { type JobRecord, type StoredSpec, storedSpecOf } from "../folder/record.ts";
import type { JobStatus } from "../status.ts";
import { describeJob } from "../view/job.ts";
import { likenessOf } from "./likeness.ts";

/** How long every command still looks for a lost job. After that, asking for it by its id does. */
const LOST_WATCH_MS = 24 * 3_600_000;

/** What the index holds of a job. It outlives the job's folder. */
export interface StoredView {
  job: JobStatus;
  /** For a job with a key: what a second submission must match. */
  identity?: StoredSpec;
}

export function folderRow({ record, progress, host, dir, revision }: Folder, now: number): FolderRow {
  const attempts = progress.tasks.map(current);
  const isGoing = attempts.some(isLive);
  const isSought = attempts.some(({ state, lostAt = 0 }) => state === "LOST" && now - lostAt < LOST_WATCH_MS);
  const isFree = progress.satisfied.length === record.upstreams.length && !progress.throttle;
  const isDue =
    isFree && attempts.some((attempt) => isWaitingHere(attempt) && !attempt.held && !attempt.notBefore);
  return {
    id: record.id,
    dir,
    host,
    key: (record.spec.key as string | undefined) ?? null,
    revision,
    active: isGoing || isSought || progress.batches.some((batch) => batch.stray),
    unsettled: isDue || batchesWith(progress).some((batch) => batch.schedulerJobId === undefined),
    failed: attempts.some(({ state }) => isTerminal(state) && state !== "SUCCEEDED" && state !== "CANCELLED"),
    createdAt: record.createdAt,
    finishedAt: isGoing
      ? null
      : attempts.reduce((last, { finishedAt = 0 }) => Math.max(last, finishedAt), record.createdAt),
    removed: false,
  };
}

/** The positions of the jobs that a folder holds: its members, or null for the folder as one job. */
export function jobsIn({ record }: Folder): (number | null)[] {
  return record.members ? [...record.members.keys()] : [null];
}

const views = new WeakMap<Folder, Map<number | null, JobStatus>>();

export function viewOf(folder: Folder, index: number | null): JobStatus {
  const known = views.get(folder) ?? new Map<number | null, JobStatus>();
  views.set(folder, known);
  if (!known.has(index)) known.set(index, describeJob(folder, index));
  return known.get(index) as JobStatus;
}

export function jobRow(folder: Folder, index: number | null): JobRow {
  const { record, progress } = folder;
  const job = viewOf(folder, index);
  const view: StoredView = { job, identity: record.spec.key === undefined ? undefined : identityOf(record) };
  const ids = index === null ? progress.batches : job.attempts;
  return {
    id: job.id,
    folder: record.id,
    scheduler: job.scheduler,
    profile: job.profile,
    active: !isTerminal(job.state),
    createdAt: record.createdAt,
    schedulerJobIds: [...new Set(ids.flatMap(({ schedulerJobId }) => schedulerJobId ?? []))],
    likeness: record.attached ? undefined : likenessOf(record.target, storedSpecOf(record, index)),
    view: JSON.stringify(view),
  };
}

export function identityOf({ spec, asked, target, inputs, filesDigest }: JobRecord): StoredSpec {
  return {
    ...spec,
    ...asked,
    files: filesDigest && `an argument, code or files with the digest ${filesDigest}`,
    scheduler: target.scheduler,
    host: target.host ?? undefined,
    script: typeof spec.script === "string" ? `a script with the digest ${digest(spec.script)}` : undefined,
    inputs: inputs && `${inputs.length} inputs with the digest ${digest(JSON.stringify(inputs))}`,
  };
}
