import type { Client, JobStatus } from "@hpc/client";
import { decodeOutcome, encodeValue } from "@hpc/client/runner";
import { changedSince, digestFiles, inChunks, literal } from "../cache/files.ts";
import { identify, pathsIn } from "../cache/identity.ts";
import { commandText, outputPatterns } from "../cache/patterns.ts";
import { writeCache } from "../cache/store.ts";
import type { Step } from "../model/model.ts";
import { stateDirOf } from "./folder.ts";
import { failure } from "./plan.ts";
import type { Session } from "./session.ts";
import type { Entry, Failure, Round, Success, TaskEnd } from "./state.ts";
import { itemsOf, itemText } from "./values.ts";

/** A shared disk may show a compute node's files this much later. */
const LAG_MS = 65_000;
export const LOGS_READ = 10;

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
  const outputsOf = (index: number) => outputPatterns(step, record.runDir, itemText(step, items.get(index)));

  // Listing a folder makes NFS forget that a file was missing.
  await host.list(run.resultsDir(round.number));
  const texts = await inChunks(passed, ({ index }) =>
    host.readText(`${run.resultsDir(round.number)}/${index}`),
  );
  const results = texts.map((text) => readResult(step, text));
  const ours = [stateDirOf(record.runDir), home, jobsDir, record.cacheDir];
  const changed = new Set(await changedSince(host, record.runDir, run.entryPath(round.number), ours));
  const named = results.map((result) =>
    pathsIn(result?.value, record.runDir)
      .filter((path) => changed.has(path))
      .map(literal),
  );
  const found = await digestFiles(host, [
    ...passed.flatMap(({ index }) => outputsOf(index)),
    ...named.flat(),
  ]);
  const inputsNow = new Map(
    (await identify(run, step, items)).tasks.map(({ index, inputs }) => [index, inputs]),
  );

  const key = `${record.number}.${round.number}`;
  const usesFolder = step.usesRunDir || changed.size > 0 || /\bHPC_RUN_DIR\b/.test(commandText(step));
  const ends = passed.map(({ index, id, inputs }, at): [number, TaskEnd] => {
    const [result, task] = [results[at], step.each ? `${job.id}.${index}` : job.id];
    const lacking = outputsOf(index).findIndex((pattern) => !Object.keys(found.get(pattern) ?? {}).length);
    if (!result)
      return [
        index,
        failure(
          "It exited with 0, and left no result. Check that compute nodes share the run folder, and that it does not exit early.",
          task,
        ),
      ];
    if (lacking >= 0)
      return [index, failure(`It did not make ${step.outputs[lacking]}, which is among its outputs.`, task)];
    const value = encodeValue(result.value, "result", { keepOrder: true });
    const files = Object.assign(
      {},
      ...[...outputsOf(index), ...(named[at] ?? [])].map((pattern) => found.get(pattern)),
    );
    const isBound = usesFolder || [value, ...Object.keys(files)].some((text) => text.includes(record.runDir));
    const isUnsure = inputsNow.get(index) !== inputs || undefined;
    return [index, { state: "SUCCEEDED", id, value, files, wrote: isBound ? key : undefined, isUnsure }];
  });
  const mayLag = !scheduler.capabilities.embedded && Date.now() < Date.parse(job.finishedAt ?? "") + LAG_MS;
  if (mayLag && ends.some(([, end]) => end.state !== "SUCCEEDED")) return null;

  const shareable = ends
    .map(([, end]) => end)
    .filter((end): end is Success => step.cache && end.state === "SUCCEEDED" && !end.wrote && !end.isUnsure);
  await writeCache(host, record.cacheDir, shareable).catch((error) =>
    session.warn(`The results of ${step.name} are not cached. ${error.message}`),
  );
  // A step that declares its outputs is taken at its word.
  const written = { [key]: step.outputs.length ? [] : [...changed] };
  return { type: "ended", step: step.name, ends: [...ends, ...failures], written };
}

function readResult(step: Step, text: string | null): { value: unknown } | null {
  if (text === null) return null;
  if (!step.code) return { value: text.split("\n").filter(Boolean) };
  const outcome = text.startsWith("returned\n") ? decodeOutcome(text) : null;
  return outcome?.outcome === "returned" ? outcome : null;
}

/** The job's word counts, and not the program's: a task that was killed may have left a whole result. */
async function failuresOf(client: Client, job: JobStatus, round: Round): Promise<Map<number, Failure>> {
  const failures = new Map<number, Failure>();
  if (job.state === "SUCCEEDED") return failures;
  const ids = round.tasks.map(({ index }) => `${job.id}.${index}`);
  const tasks = job.tasks ? await client.wait(ids).catch(ifGone(ids.map(() => job))) : [job];
  for (const [at, { id, state, reason }] of tasks.entries()) {
    if (state === "SUCCEEDED") continue;
    failures.set(round.tasks[at]?.index as number, {
      state: state === "CANCELLED" ? state : "FAILED",
      reason: reason ?? state,
      job: id,
      errorLines: state !== "CANCELLED" && failures.size < LOGS_READ ? await errorLinesOf(client, id) : [],
    });
  }
  return failures;
}

export async function errorLinesOf(client: Client, id: string): Promise<string[]> {
  const chunks: Uint8Array[] = [];
  const read = async () => {
    for await (const { data } of client.logs(id, { stream: "stderr", tail: 5 })) chunks.push(data);
  };
  await read().catch(ifGone(undefined));
  return Buffer.concat(chunks)
    .toString()
    .split("\n")
    .filter(Boolean)
    .map((line) => line.slice(0, 500));
}

/** Stands in for what was in a job's folder that has been cleaned up. */
export function ifGone<Value>(value: Value): (error: { code?: string }) => Value {
  return (error) => {
    if (error?.code !== "NOT_FOUND") throw error;
    return value;
  };
}
