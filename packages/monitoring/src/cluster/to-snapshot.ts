import type { Inventory, Survey } from "@hpc/core";
import { toQueueEntries } from "./jobs.ts";
import { toNodeStatus } from "./nodes.ts";
import { toPartitionStatuses } from "./partitions.ts";
import type { Snapshot } from "./snapshot.ts";

interface Origin {
  scheduler: string;
  takenAt: Date;
  user: string | null;
}

/** What a scheduler said, as plain JSON. Full names are left null. */
export function toSnapshot(survey: Survey | Inventory, origin: Origin): Snapshot {
  return toSnapshotAt(origin.takenAt, survey, origin);
}

/** `now` is null when `takenAt` is only a guess, from which no elapsed time may follow. */
export function toSnapshotAt(
  now: Date | null,
  survey: Inventory & Partial<Survey>,
  origin: Origin,
): Snapshot {
  const nodes = survey.nodes.map(toNodeStatus);
  const jobs = toQueueEntries(survey.jobs ?? [], now);
  const users = new Set(jobs.flatMap(({ user }) => user ?? []));
  return {
    takenAt: origin.takenAt.toISOString(),
    scheduler: origin.scheduler,
    cluster: survey.cluster ?? null,
    user: origin.user,
    nodes,
    partitions: toPartitionStatuses(survey.partitions, nodes, survey.jobs ? jobs : null),
    jobs,
    users: [...users].sort().map((name) => ({ name, fullName: null })),
    warnings: survey.warnings ?? [],
  };
}
