import type { Step } from "../model/model.ts";
import { RunFolder } from "../run/folder.ts";
import { type Success, stateOf, type Written } from "../run/state.ts";
import { successesOf } from "../run/values.ts";
import { digestPaths, inChunks } from "./files.ts";
import { sideFilesOf } from "./mentions.ts";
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
  written: Written;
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
  const written = Object.fromEntries([...keys].map((key) => [key, last?.written.get(key) ?? {}]));
  const side = changedSideFile(run, last, step, written);
  if (side && found.length) return { ...none, why: `${side} has changed` };

  // Undeclared files need only exist: they may be logs, to which later steps add.
  const undeclared = [...new Set(Object.values(written).flatMap(Object.keys))];
  const infos = await inChunks(undeclared, (path) => host.stat(path));
  const missing = new Set(undeclared.filter((_, at) => !infos[at]));
  const broken = new Set(
    [...keys].filter((key) => Object.keys(written[key] ?? {}).some((path) => missing.has(path))),
  );
  const present = await digestPaths(host, [...new Set(found.flatMap(({ files }) => Object.keys(files)))]);
  const faultOf = ({ files }: Success) =>
    Object.keys(files).find((path) =>
      path in present
        ? present[path] !== files[path]
        : record.cache.verify || path.startsWith(`${record.runDir}/`),
    );
  const whole = found.filter((end) => !broken.has(end.wrote ?? "") && !faultOf(end));
  const fault = [...missing][0] ?? found.map(faultOf).find(Boolean);

  const before = last && stateOf(last.state, step.name).parts;
  const change = before && Object.entries(CHANGES).find(([part]) => before[part] !== parts[part])?.[1];
  const otherwise = before && step.each ? "these items have no result yet" : "it has no result yet";
  const why = fault ? `${fault} ${fault in present ? "has changed" : "is missing"}` : (change ?? otherwise);
  return { hits: new Map(whole.map((end) => [end.id, end])), written, why };
}

/** Any task of a fan-out may read what its source left lying about. What the step writes to itself is a log. */
function changedSideFile(
  run: RunFolder,
  last: RunFolder | null,
  step: Step,
  own: Written,
): string | undefined {
  const [now, before] = [sideFilesOf(run, step), last ? sideFilesOf(last, step) : new Map<string, string>()];
  const isOwn = (path: string) => Object.values(own).some((files) => path in files);
  return [...now.keys(), ...before.keys()].find((path) => now.get(path) !== before.get(path) && !isOwn(path));
}

async function lastRunOf(now: RunFolder, name: string): Promise<RunFolder | null> {
  const { runDir, number: latest } = now.record;
  for (let number = latest - 1; number > 0; number--) {
    const run = await (number === latest - 1 ? now.previous() : RunFolder.open(now.host, runDir, number));
    if (run && (run.state.get(name)?.size ?? null) !== null) return run;
  }
  return null;
}
