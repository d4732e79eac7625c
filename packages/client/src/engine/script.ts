import type { Rendered, Scheduler } from "@hpc/core";
import { layout } from "../folder/layout.ts";
import { type Batch, current, type Progress } from "../folder/progress.ts";
import type { JobRecord } from "../folder/record.ts";
import { requestedSpec } from "../folder/requests.ts";
import { type Gate, renderWrapper } from "../wrapper/wrapper.ts";
import { indicesOf } from "./batches.ts";
import { parallelCap } from "./plan.ts";

/** The script for a batch: the scheduler's directives, then the wrapper. */
export function renderBatch(
  { scheduler, options }: { scheduler: Scheduler; options: unknown },
  { dir, record, progress }: { dir: string; record: JobRecord; progress: Progress },
  batch: Batch,
  gates: readonly Gate[],
): Rendered & { taskList: string | null } {
  const requested = requestedSpec(record, progress, batch.request);
  const tasks = indicesOf(batch).map((index) => ({ index, attempt: current(progress.tasks[index]).number }));
  // By the time of a retry, the scheduler may have forgotten the jobs that a raw dependency names.
  const dependency =
    progress.waitsHere && tasks.some(({ attempt }) => attempt > 1) ? undefined : requested.dependency;
  const spec = { ...requested, name: record.name, dependency };
  const { body, taskList } = renderWrapper({
    dir,
    record,
    spec,
    batch,
    runtime: scheduler.runtime,
    tasks,
    gates,
    appendsToLogs: scheduler.appendsToLogs?.(spec),
  });
  const size = Math.ceil(tasks.length / batch.pack);
  const maxParallel = scheduler.capabilities.arrays?.maxParallel ? parallelCap(spec) : undefined;
  const managed = {
    body,
    token: batch.token,
    directory: layout.batch(dir, batch.token),
    log: layout.batchFile(dir, batch.token, "scheduler.log"),
    array: batch.firstIndex === null ? undefined : { size, maxParallel },
    dependencies: [...(batch.after ?? []), ...(batch.behind ?? [])],
    // One owner of retries: with steps for preemption it is hpc, and without them the site's habit stands.
    noRequeue: Boolean(spec.onPreempt?.length),
  };
  return { ...scheduler.render(spec, { options, managed }), taskList };
}
