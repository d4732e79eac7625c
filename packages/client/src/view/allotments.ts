import type { JobState } from "@hpc/core";
import { parseArray } from "@hpc/core/script";
import { addressOf, indicesOf } from "../engine/batches.ts";
import type { Cluster } from "../engine/engine.ts";
import { Witness } from "../engine/evidence.ts";
import { combine } from "../engine/summary.ts";
import type { Folder } from "../folder/folder.ts";
import type { Attempt, Batch } from "../folder/progress.ts";
import { requestedSpec } from "../folder/requests.ts";
import type { Allotment } from "../status.ts";
import { describeAttempt } from "./attempts.ts";
import { iso } from "./iso.ts";
import { idOf } from "./job.ts";
import { recordedUse } from "./recorded-use.ts";
import { earliest, latest } from "./transitions.ts";

/** The attempts that one scheduler task ran: one, or a pack's. */
interface Seat {
  batch: Batch;
  slot: number;
  riders: { index: number; attempt: Attempt }[];
}

/** Oldest first. */
export function seatsOf({ progress }: Folder): Seat[] {
  return progress.batches.flatMap((batch) => {
    if (batch.schedulerJobId === undefined) return [];
    const slots = batch.slots === undefined ? undefined : parseArray(batch.slots).ids;
    const seats = new Map<string, Seat>();
    indicesOf(batch).forEach((index, position) => {
      const slot = slots?.[position] ?? Math.floor(position / batch.pack);
      for (const attempt of progress.tasks[index]?.filter((each) => each.batch === batch.token) ?? []) {
        // A pack's tasks do not all reach the same attempt, so its requeues cannot be told apart.
        const key = batch.pack > 1 ? `${slot}` : `${slot} ${attempt.number}`;
        if (!seats.has(key)) seats.set(key, { batch, slot, riders: [] });
        seats.get(key)?.riders.push({ index, attempt });
      }
    });
    return [...seats.values()];
  });
}

export function describeSeats(cluster: Cluster, folder: Folder, seats: readonly Seat[], now: number) {
  const witness = new Witness(cluster, folder);
  return Promise.all(
    seats.map(async ({ batch, slot, riders }): Promise<Allotment> => {
      const [{ index, attempt }] = riders as [Seat["riders"][number]];
      const attempts = riders.map((rider) => rider.attempt);
      const current = new Map(riders.map((rider) => [rider.index, rider.attempt.state]));
      const state: JobState = combine(new Set(current.values()));
      const startedAt = earliest(attempts, "startedAt");
      const finishedAt = attempts.every((each) => each.finishedAt)
        ? latest(attempts, "finishedAt")
        : undefined;
      const receipts = await Promise.all(
        riders.map((each) =>
          each.attempt.startedAt ? witness.receipt(each.index, each.attempt.number) : null,
        ),
      );
      const spec = {
        ...requestedSpec(folder.record, folder.progress, attempt.request),
        ...folder.record.members?.[index],
      };
      const { resources, partition } = describeAttempt(folder, index, attempt);
      const tasks = spec.tasks ?? (spec.tasksPerNode ?? 1) * (spec.nodes ?? 1);
      return {
        id: idOf(folder.record, folder.record.tasks === null ? null : index),
        attempt: attempt.number,
        packedTasks: batch.pack > 1 ? current.size : null,
        address: addressOf(batch, slot),
        token: folder.record.attached ? null : batch.token,
        state,
        cause: attempts.find((each) => each.state === state)?.cause ?? null,
        submittedAt: iso(batch.createdAt) as string,
        startedAt: iso(startedAt),
        finishedAt: iso(finishedAt),
        partition,
        resources,
        totalCpus: folder.record.attached ? resources.cpus : (spec.cpus ?? 1) * tasks,
        recorded: recordedUse(
          receipts.flatMap((receipt) => receipt?.readings ?? []),
          {
            spec,
            scheduler: cluster.scheduler,
            elapsedSeconds: ((finishedAt ?? now) - (startedAt ?? now)) / 1000,
          },
        ),
      };
    }),
  );
}
