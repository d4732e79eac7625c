import { type Host, isTerminal, NotFoundError, StoreError } from "@hpc/core";
import type { LogChunk, LogOptions } from "../api.ts";
import { type Ref, requireReachable } from "../catalog/names.ts";
import { placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import { follow, type Waiting } from "../wait/wait.ts";
import { chooseSources, type Source } from "./sources.ts";

const CHUNK_BYTES = 2 ** 20;
const TAIL_STEP_BYTES = 2 ** 16;
const NEWLINE = 10;

/** A job's output, in chunks of bounded size, so that a log of any length costs the same memory. */
export async function* readLogs(waiting: Waiting, ref: Ref, options: LogOptions): AsyncGenerator<LogChunk> {
  const { tracker } = waiting;
  if (!ref.record) await tracker.moveSome([ref], { maxAge: Number.POSITIVE_INFINITY, eager: false });
  const newest = () => tracker.engine.folders.get(placeKey(ref));
  const first = newest();
  // Following a job that ended long ago tells of its end, so that a script with a key can be run again.
  if (ref.record && options.follow && options.onProgress) return options.onProgress([ref.record]);
  if (!first) requireReachable(tracker.catalog, [ref]);
  if (!first) throw new NotFoundError(`The logs of job ${ref.id} are gone with its folder, ${ref.dir}.`);
  const host = tracker.engine.hostOf(ref.host);
  const sourcesOf = chooseSources(first, ref, options);
  /** How far each source has been read. Null once it is read to its end. */
  const positions = new Map<string, number | null>();
  const isInterleaved = first.progress.tasks.length > 1 && ref.index === null && options.task === undefined;

  async function* drain(sources: Source[], isLast: boolean): AsyncGenerator<LogChunk> {
    for (const source of sources) {
      const position = positions.has(source.key) ? positions.get(source.key) : source.start;
      if (position === null || position === undefined) continue;
      // Tasks that write at once must not split each other's lines.
      const wholeLines = isInterleaved && !source.isFinal && !isLast;
      for await (const { chunk, next } of readFrom(host, source, position, wholeLines)) {
        positions.set(source.key, next);
        yield chunk;
      }
      if (source.isFinal) positions.set(source.key, null);
    }
  }

  let [known, sources]: [Folder, Source[]] = [first, sourcesOf(first)];
  if (
    first.record.attached &&
    !sources.length &&
    isTerminal(tracker.view(ref).state) &&
    tracker.view(ref).startedAt
  ) {
    const { cwd } = tracker.view(ref);
    throw new NotFoundError(
      `The scheduler does not say where job ${ref.id} wrote its output.${cwd ? ` Look in ${cwd}.` : ""}`,
    );
  }
  if (options.tail !== undefined) {
    for (const source of sources) positions.set(source.key, await startOfTail(host, source, options.tail));
  }
  if (!options.follow) return yield* drain(sources, true);

  for await (const { jobs, changed } of follow(waiting, [ref], { signal: options.signal })) {
    const folder = newest() ?? known;
    if (folder !== known) [known, sources] = [folder, sourcesOf(folder)];
    const only = jobs[0]?.attempts.find(({ attempt }) => attempt === options.attempt);
    const isLast = isTerminal((only ?? jobs[0])?.state ?? "LOST");
    // What ended attempts wrote comes before the news of their end, and what the next one writes after it.
    yield* tolerant(
      drain(isLast ? sources : sources.filter((source) => source.isFinal), isLast),
      !isLast && ref.host !== null,
    );
    if (changed) options.onProgress?.(jobs);
    if (isLast) return;
    yield* tolerant(drain(sources, false), ref.host !== null);
  }
}

/** A dropped connection comes back, and reading then goes on from where it was. */
async function* tolerant(chunks: AsyncGenerator<LogChunk>, mayFail: boolean): AsyncGenerator<LogChunk> {
  try {
    yield* chunks;
  } catch (error) {
    if (!mayFail || !(error instanceof StoreError)) throw error;
  }
}

/** It stops at the size that the file had at the start, however fast that grows. */
async function* readFrom(host: Host, source: Source, from: number, wholeLines: boolean) {
  const { stream, attempt, task, path } = source;
  const found = await host.stat(path);
  const size = found && !found.isDirectory ? found.size : 0;
  const end = Math.min(size, source.end ?? size);
  // A file that has shrunk was started afresh.
  let position = size < from ? Math.min(source.start, size) : from;
  while (position < end) {
    let data = await host.read(path, { start: position, length: Math.min(CHUNK_BYTES, end - position) });
    if (data && wholeLines && data.length < CHUNK_BYTES)
      data = data.subarray(0, data.lastIndexOf(NEWLINE) + 1);
    if (!data?.length) break;
    position += data.length;
    yield { chunk: { stream, attempt, task, data }, next: position };
  }
}

/** Reads backwards, so that the cost follows the lines asked for and not the size of the file. */
async function startOfTail(host: Host, source: Source, lines: number): Promise<number> {
  const size = (await host.stat(source.path))?.size ?? 0;
  const end = Math.max(source.start, Math.min(size, source.end ?? size));
  if (lines <= 0) return end;
  let found = 0;
  // The last byte is left out: a line break there ends the last line, and starts none.
  for (let to = end - 1; to > source.start; to -= TAIL_STEP_BYTES) {
    const start = Math.max(source.start, to - TAIL_STEP_BYTES);
    const data = (await host.read(source.path, { start, length: to - start })) ?? new Uint8Array();
    for (let at = data.length - 1; at >= 0; at--) {
      if (data[at] === NEWLINE && ++found === lines) return start + at + 1;
    }
  }
  return source.start;
}
