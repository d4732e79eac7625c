import { isTerminal, NotFoundError } from "@hpc/core";
import type { LogOptions, LogStream } from "../api.ts";
import type { Ref } from "../catalog/names.ts";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { Attempt, Task } from "../folder/progress.ts";
import { taskIdsOf } from "../folder/record.ts";
import { logPlace } from "../view/attempts.ts";

/** A stretch of a file that holds one stream of one attempt. */
export interface Source {
  /** Streams, tasks and attempts may share a stretch, which is then read once. */
  key: string;
  stream: LogStream;
  attempt: number;
  task: number | null;
  path: string;
  start: number;
  /** Set when a later attempt writes on from here. */
  end?: number;
  /** Nothing more will be written. */
  isFinal: boolean;
}

/** Picks the logs that the options name, and goes on to pick later attempts as the job makes them. */
export function chooseSources(first: Folder, ref: Ref, options: LogOptions): (folder: Folder) => Source[] {
  const { record } = first;
  const ids = taskIdsOf(record);
  const index = options.task === undefined ? ref.index : ids.indexOf(options.task);
  if (index === -1) {
    throw new NotFoundError(
      `Job ${record.id} has no task ${options.task}. ${ids.length ? `Its tasks are ${record.tasks}.` : "It is not an array."}`,
    );
  }
  const indices = index === null ? [...first.progress.tasks.keys()] : [index];
  const made = indices.reduce((most, at) => Math.max(most, first.progress.tasks[at]?.length ?? 0), 0);
  const only = typeof options.attempt === "number" ? options.attempt : undefined;
  if (only !== undefined && !(only >= 1 && only <= made)) {
    throw new NotFoundError(`Job ${ref.id} has no attempt ${only}. It has made ${made}.`);
  }
  const from = indices.map(
    (at) => only ?? (options.attempt === "all" ? 1 : latestStarted(first.progress.tasks[at] as Task)),
  );
  const streams = [options.stream ?? "stdout"].flat();

  return (folder) => {
    const sources = new Map<string, Source>();
    for (const [position, at] of indices.entries()) {
      const task = folder.progress.tasks[at] as Task;
      for (const attempt of task.slice((from[position] as number) - 1, only)) {
        for (const stream of streams) {
          const source = sourceOf(folder, at, task, attempt, stream);
          if (source && !sources.has(source.key)) sources.set(source.key, source);
        }
      }
    }
    return [...sources.values()];
  };
}

function latestStarted(task: Task): number {
  return (task.findLast((attempt) => attempt.startedAt !== undefined) ?? task.at(-1))?.number ?? 1;
}

function sourceOf(
  folder: Folder,
  index: number,
  task: Task,
  attempt: Attempt,
  stream: LogStream,
): Source | null {
  const about = {
    stream,
    attempt: attempt.number,
    task: taskIdsOf(folder.record)[index] ?? null,
    isFinal: isTerminal(attempt.state),
  };
  if (stream === "scheduler") {
    if (attempt.batch === undefined || folder.record.attached) return null;
    return { ...about, ...wholeFile(layout.batchFile(folder.dir, attempt.batch, "scheduler.log")) };
  }
  const place =
    attempt.startedAt === undefined && !about.isFinal ? null : logPlace(folder, index, attempt, stream);
  // Until the receipt says where an attempt begins in a file of the job's own, the file may hold other runs.
  if (!place || (!attempt[stream] && !place.path.startsWith(`${folder.dir}/`))) return null;
  if (folder.record.tasks !== null && attempt[stream] && !hasOwnFile(folder, stream)) {
    return { ...about, task: null, ...wholeFile(place.path) };
  }
  const next = task.slice(attempt.number).find((later) => later[stream]?.path === place.path)?.[stream];
  return {
    ...about,
    // An attempt that wrote nothing begins where the next one does.
    key: `${folder.record.attached ? "" : attempt.number} ${place.offset} ${place.path}`,
    path: place.path,
    start: place.offset,
    end: folder.record.attached ? undefined : next?.offset,
  };
}

function wholeFile(path: string) {
  return { key: path, path, start: 0, isFinal: false };
}

function hasOwnFile({ record }: Folder, stream: "stdout" | "stderr"): boolean {
  if (record.attached) return true;
  // The tasks of a pack run under one scheduler id.
  const own = Number(record.spec.pack ?? 1) > 1 ? /%\d?a/ : /%\d?[ajJ]/;
  return own.test(String(record.spec[stream] ?? record.spec.stdout).replaceAll("%%", ""));
}
