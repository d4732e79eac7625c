import type { Connection, Host, Scheduler } from "@hpc/core";
import type { Preset } from "@hpc/topology";
import type { Ref } from "../catalog/names.ts";
import { clusterOf } from "../engine/engine.ts";
import { placeKey } from "../engine/update.ts";
import type { Allotment, JobStatus } from "../status.ts";
import { NOW, type Tracker } from "../tracker.ts";
import { describeSeats, seatsOf } from "./allotments.ts";

/** One of our jobs, in its scheduler's terms. */
export interface JobLocation {
  job: JobStatus;
  /** Null when the job's folder is gone or out of reach. */
  site: { host: Host; scheduler: Scheduler; connection: Connection; preset: Preset | null } | null;
  /** Oldest first. */
  allotments: Allotment[];
}

export async function locate(tracker: Tracker, refs: readonly Ref[]): Promise<JobLocation[]> {
  const { engine } = tracker;
  await tracker.moveSome(
    refs.filter((ref) => !ref.record),
    NOW,
  );
  return Promise.all(
    refs.map(async (ref) => {
      const [job, folder] = [tracker.view(ref), engine.folders.get(placeKey(ref))];
      if (!folder) return { job, site: null, allotments: [] };
      const cluster = await clusterOf(engine, folder.record.target);
      const { host, scheduler, connection } = cluster;
      const stored = folder.record.preset;
      const preset = stored ? (await import("@hpc/topology")).parsePreset(stored) : null;
      const allotments = await describeSeats(cluster, folder, seatsOf(folder, ref.index), engine.world.now());
      return { job, site: { host, scheduler, connection, preset }, allotments };
    }),
  );
}
