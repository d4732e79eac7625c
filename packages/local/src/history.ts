import { statSync } from "node:fs";
import { join } from "node:path";
import { type HistoryQuery, type MeasuredJob, Memory } from "@hpc/core";
import type { ProcessTable } from "./processes/table.ts";
import { cpuSecondsOf, createSurvey, treeOf } from "./processes/trees.ts";
import { listingsOf } from "./reports.ts";
import type { Job } from "./spool/job.ts";
import { list, type Spool } from "./spool/layout.ts";

/** A run that is shorter has had few samples. */
const BRIEF_MS = 1000;

/** The jobs whose journals may hold an answer. */
export function idsFor(spool: Spool, { ids, since }: HistoryQuery): string[] {
  if (ids) return ids.map((id) => id.replace(/_\d+$/, ""));
  // In the order that a journal moves, so that it cannot slip between the two.
  const active = list(spool.active);
  if (!since) return active;
  // File times are coarser than the clock.
  const isRecent = (id: string) =>
    (statSync(join(spool.ended, id), { throwIfNoEntry: false })?.mtimeMs ?? 0) >= since.getTime() - 2000;
  return [...active, ...list(spool.ended).filter(isRecent)];
}

export function history(jobs: readonly Job[], query: HistoryQuery, table: ProcessTable): MeasuredJob[] {
  const { ids, since, user, partition, brief } = query;
  const named = ids && new Set(ids);
  const chosen = jobs
    .filter(({ record }) => partition === undefined && (user ?? record.user) === record.user)
    .flatMap((job) => {
      const { id, tasks } = job.record;
      const indices = [...job.tasks]
        .filter(([index, { end }]) =>
          named
            ? named.has(id) || (tasks && named.has(`${id}_${index}`))
            : !end || (since && end.at >= since.getTime()),
        )
        .map(([index]) => index);
      return listingsOf(job, indices).map((listed) => {
        const index = listed.taskIndex ?? 0;
        const { start, end } = job.tasks.get(index) ?? {};
        const tree = start && !end && !brief ? treeOf(job.record, index, start, table) : undefined;
        return { listed, start, end, tree };
      });
    });
  const trees = chosen.flatMap(({ tree }) => tree ?? []);
  if (trees.length) createSurvey(table)(trees);

  return chosen.map(({ listed, start, end, tree }) => {
    const bytes = tree ? table.memory(tree.members) : end?.peakBytes;
    const peak = bytes ? Memory.bytes(bytes) : undefined;
    const doubts = [
      !end && "It is still running, and this is its present use.",
      listed.cause === "OUT_OF_MEMORY" && "It was killed for memory before it had all that it wanted.",
      start && end && end.at - start.at < BRIEF_MS && "It ended before its memory could be sampled often.",
    ];
    return {
      ...listed,
      cpuSeconds: tree ? cpuSecondsOf(tree) : end?.cpuSeconds,
      peakMemory: peak,
      peakTotalMemory: peak,
      peakDoubt: peak && doubts.find((doubt) => typeof doubt === "string"),
    };
  });
}
