import type { Connection, Host, Scheduler } from "@hpc/core";
import type { Preset } from "@hpc/topology";
import type { Ref } from "../catalog/names.ts";
import { clusterOf, type Engine } from "../engine/engine.ts";
import { placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import type { Allotment, JobStatus } from "../status.ts";
import { NOW, type Tracker } from "../tracker.ts";
import { describeSeats, seatsOf } from "./allotments.ts";

/** One of our jobs, in its scheduler's terms. */
export interface JobLocation {
  job: JobStatus;
  /** Null when the job's folder is gone or out of reach. */
  site: { host: Host; scheduler: Scheduler; connection: Connection; preset: Preset | null } | null;
  /** Oldest first. Tasks that share one get the same object. */
  allotments: Allotment[];
}

export async function locate(tracker: Tracker, refs: readonly Ref[]): Promise<JobLocation[]> {
  const { engine } = tracker;
  await tracker.moveSome(
    refs.filter((ref) => !ref.record),
    NOW,
  );
  const named = new Map<Folder, Set<number | null>>();
  for (const ref of refs) {
    const folder = engine.folders.get(placeKey(ref));
    if (folder) named.set(folder, (named.get(folder) ?? new Set()).add(ref.index));
  }
  const found = new Map(
    await Promise.all(
      [...named].map(
        async ([folder, indices]) => [placeKey(folder), await locateIn(engine, folder, indices)] as const,
      ),
    ),
  );
  return refs.map((ref) => {
    const { site = null, byIndex } = found.get(placeKey(ref)) ?? {};
    return { job: tracker.view(ref), site, allotments: byIndex?.get(ref.index) ?? [] };
  });
}

/** A null index is the whole folder. Each receipt is read once, however many of its tasks are named. */
async function locateIn(engine: Engine, folder: Folder, indices: ReadonlySet<number | null>) {
  const cluster = await clusterOf(engine, folder.record.target);
  const { host, scheduler, connection } = cluster;
  const stored = folder.record.preset;
  const preset = stored ? (await import("@hpc/topology")).parsePreset(stored) : null;
  const seats = seatsOf(folder).filter(
    ({ riders }) => indices.has(null) || riders.some(({ index }) => indices.has(index)),
  );
  const byIndex = new Map([...indices].map((index) => [index, [] as Allotment[]]));
  for (const [at, allotment] of (await describeSeats(cluster, folder, seats, engine.world.now())).entries()) {
    for (const index of new Set([null, ...(seats[at]?.riders.map((rider) => rider.index) ?? [])]))
      byIndex.get(index)?.push(allotment);
  }
  return { site: { host, scheduler, connection, preset }, byIndex };
}
