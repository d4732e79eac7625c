import { isUtf8 } from "node:buffer";
import type { JobStatus } from "@hpc/client";
import { decodeOutcome, encodeValue } from "@hpc/client/internal/runner";
import {
  changedSince,
  digestFiles,
  digestPaths,
  inChunks,
  literal,
  olderThan,
  selectFiles,
} from "../cache/files.ts";
import { identify } from "../cache/identity.ts";
import { createMentions, pathsIn, sideFilesOf } from "../cache/mentions.ts";
import { commandText, outputPatterns } from "../cache/patterns.ts";
import { writeCache } from "../cache/store.ts";
import type { Step } from "../model/model.ts";
import { failuresOf } from "./failures.ts";
import { type RunFolder, stateDirOf } from "./folder.ts";
import { failure } from "./plan.ts";
import type { Session } from "./session.ts";
import type { Entry, Round, Success, TaskEnd, Written } from "./state.ts";
import { itemsOf, itemText } from "./values.ts";

/** A shared disk may show a compute node's files this much later. */
const LAG_MS = 65_000;

const NO_RESULT =
  "It exited with 0, and left no result. Check that compute nodes share the run folder, and that it does not exit early.";
const NOT_TEXT = "Its result is not UTF-8, so it cannot be passed on. Convert it, or pass a file's path.";

/** Takes in the results of a job that has ended, and caches them. Null while its files may yet appear. */
export async function settle(
  session: Session,
  step: Step,
  round: Round,
  job: JobStatus,
): Promise<Entry | null> {
  const { client, run } = session;
  const { host, record } = run;
  const { scheduler, home, jobsDir } = await client.site();
  const failures = await failuresOf(client, job, round);
  const passed = round.tasks.filter(({ index }) => !failures.has(index));
  const items = itemsOf(step, run.state)?.items ?? new Map();
  const outputs = passed.map(({ index }) => outputPatterns(step, record, itemText(step, items.get(index))));

  // Listing a folder makes NFS forget that a file was missing.
  await host.list(run.resultsDir(round.number));
  const results = await inChunks(passed, async ({ index }) =>
    readResult(step, await host.read(`${run.resultsDir(round.number)}/${index}`)),
  );
  const marker = run.entryPath(round.number);
  const changed = new Set(
    await changedSince(host, record.runDir, marker, [
      stateDirOf(record.runDir),
      home,
      jobsDir,
      record.cacheDir,
    ]),
  );
  const named = results.map(({ value }) =>
    pathsIn(value, record.runDir)
      .filter((path) => changed.has(path))
      .map(literal),
  );
  const found = await digestFiles(host, [...outputs.flat(), ...named.flat()]);
  const old = new Set(await olderThan(host, marker, [...found.values()].flatMap(Object.keys)));
  const isLacking = new Map(
    [...found].map(([pattern, files]) => [pattern, Object.keys(files).every((path) => old.has(path))]),
  );
  const now = await identify(run, step, items);
  const inputsNow = new Map(now.tasks.map(({ index, inputs }) => [index, inputs]));
  const mentionsIn = createMentions(run, step, now.files);

  const key = `${record.number}.${round.number}`;
  const usesFolder =
    step.usesRunDir ||
    changed.size > 0 ||
    sideFilesOf(run, step).size > 0 ||
    /\bHPC_RUN_DIR\b/.test(commandText(step));
  const ends = passed.map(({ index, id, inputs }, at): [number, TaskEnd] => {
    const [result = {}, task] = [results[at], step.each ? `${job.id}.${index}` : job.id];
    const lacking = step.outputs.find((_, place) => isLacking.get(outputs[at]?.[place] ?? ""));
    const fault =
      result.fault ??
      (lacking &&
        `It did not make ${lacking}, which is among its outputs. A file from before does not count.`);
    if (fault) return [index, failure(fault, task)];
    const value = encodeValue(result.value, "result", { keepOrder: true });
    const files = Object.fromEntries(
      [...(outputs[at] ?? []), ...(named[at] ?? [])].flatMap((pattern) =>
        Object.entries(found.get(pattern) ?? {}),
      ),
    );
    const isBound = usesFolder || [value, ...Object.keys(files)].some((text) => text.includes(record.runDir));
    const success: Success = {
      ...{ state: "SUCCEEDED", id, value, files, read: mentionsIn(result.value), made: job.id },
      leftFiles: changed.size > 0 || step.outputs.length > 0,
      wrote: isBound ? key : undefined,
      isUnsure: inputsNow.get(index) !== inputs || undefined,
    };
    return [index, success];
  });
  const mayLag = !scheduler.capabilities.embedded && Date.now() < Date.parse(job.finishedAt ?? "") + LAG_MS;
  if (mayLag && ends.some(([, end]) => end.state !== "SUCCEEDED" && end.reason !== NOT_TEXT)) return null;

  const shareable = ends
    .map(([, end]) => end)
    .filter((end): end is Success => step.cache && end.state === "SUCCEEDED" && !end.wrote && !end.isUnsure);
  await writeCache(host, record.cacheDir, shareable).catch((error) =>
    session.warn(`The results of ${step.name} are not cached. ${error.message}`),
  );
  // A step that declares its outputs is taken at its word.
  const own = step.outputs.length ? {} : await digestPaths(host, [...changed]);
  return {
    type: "ended",
    step: step.name,
    ends: [...ends, ...failures],
    written: { ...(await withoutTemporaries(run, round)), [key]: own },
  };
}

/** Jobs that ended while this one was out were blamed for its files too. Those that are gone by now were its own. */
async function withoutTemporaries({ host, written, writtenAt }: RunFolder, round: Round): Promise<Written> {
  const lists = [...written].filter(([key]) => (writtenAt.get(key) ?? 0) > round.number);
  const gone = new Set(
    await selectFiles(
      host,
      '[ ! -e "$path" ]',
      lists.flatMap(([, files]) => Object.keys(files)),
    ),
  );
  const kept = (files: Written[string]) =>
    Object.fromEntries(Object.entries(files).filter(([path]) => !gone.has(path)));
  return gone.size ? Object.fromEntries(lists.map(([key, files]) => [key, kept(files)])) : {};
}

function readResult(step: Step, bytes: Uint8Array | null): { value?: unknown; fault?: string } {
  if (bytes === null) return { fault: NO_RESULT };
  if (!isUtf8(bytes)) return { fault: NOT_TEXT };
  const text = Buffer.from(bytes).toString();
  if (!step.code) return { value: text.split("\n").filter(Boolean) };
  const outcome = text.startsWith("returned\n") ? decodeOutcome(text) : null;
  return outcome?.outcome === "returned" ? outcome : { fault: NO_RESULT };
}
