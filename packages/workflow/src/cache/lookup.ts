import type { Step } from "../model/model.ts";
import { RunFolder } from "../run/folder.ts";
import { type Success, stateOf } from "../run/state.ts";
import { successesOf } from "../run/values.ts";
import { inChunks } from "./files.ts";
import { readCache } from "./store.ts";

const CHANGES = {
  code: "its code or command changed",
  version: "its version changed",
  parameters: "a parameter changed",
  environment: "its environment changed",
  upstream: "an upstream result changed",
  files: "its input files changed",
};

export interface Lookup {
  hits: Map<string, Success>;
  /** The lists that the hits' `wrote` name. */
  written: Record<string, string[]>;
  /** Why the others must run. */
  why: string;
}

/**
 * Finds the results that still hold. One that used the run folder is taken only from the last run of that step
 * in this folder, since any other run's files are elsewhere or have been overwritten.
 */
export async function lookUp(
  run: RunFolder,
  step: Step,
  ids: readonly string[],
  parts: Record<string, string>,
): Promise<Lookup> {
  const { host, record } = run;
  const none = { hits: new Map(), written: {} };
  if (!step.cache) return { ...none, why: "its cache is off" };
  if (record.cache.force || record.cache.forceSteps.includes(step.name))
    return { ...none, why: "it is forced" };

  const last = await lastRunOf(run, step.name);
  const held = new Map(
    (last ? successesOf(last.state, step.name) : [])
      .filter(([, end]) => end.wrote && !end.isUnsure)
      .map(([, end]) => [end.id, end]),
  );
  const shared = await readCache(
    host,
    record.cacheDir,
    ids.filter((id) => !held.has(id)),
  );
  const found = [...ids.map((id) => held.get(id)), ...shared].filter((end): end is Success => Boolean(end));

  const keys = new Set(found.flatMap(({ wrote }) => wrote ?? []));
  const written = Object.fromEntries([...keys].map((key) => [key, last?.written.get(key) ?? []]));
  const checked = ({ files }: Success) =>
    Object.keys(files).filter((path) => record.cache.verify || path.startsWith(`${record.runDir}/`));
  const paths = [...new Set([...found.flatMap(checked), ...Object.values(written).flat()])];
  const infos = await inChunks(paths, (path) => host.stat(path));
  const missing = new Set(paths.filter((_, at) => !infos[at]));
  const broken = new Set([...keys].filter((key) => written[key]?.some((path) => missing.has(path))));
  const whole = found.filter(
    (end) => !broken.has(end.wrote ?? "") && !checked(end).some((path) => missing.has(path)),
  );

  const before = last && stateOf(last.state, step.name).parts;
  const change = before && Object.entries(CHANGES).find(([part]) => before[part] !== parts[part])?.[1];
  const otherwise = before && step.each ? "these items have no result yet" : "it has no result yet";
  const why = missing.size ? `${[...missing][0]} is missing` : (change ?? otherwise);
  return { hits: new Map(whole.map((end) => [end.id, end])), written, why };
}

async function lastRunOf({ host, record }: RunFolder, name: string): Promise<RunFolder | null> {
  for (let number = record.number - 1; number > 0; number--) {
    const run = await RunFolder.open(host, record.runDir, number);
    if (run && (run.state.get(name)?.size ?? null) !== null) return run;
  }
  return null;
}
