import { posix } from "node:path";
import { digest } from "../digest.ts";
import { type Step, wiresOf } from "../model/model.ts";
import type { RunFolder } from "../run/folder.ts";
import { successesOf } from "../run/values.ts";

// A value that names a file stands for that file's content.

/** The strings in a value that are short enough to be paths. */
export function stringsIn(value: unknown): string[] {
  if (typeof value === "string") return value.length < 4096 ? [value] : [];
  if (typeof value !== "object" || !value || ArrayBuffer.isView(value)) return [];
  return Object.values(value).flatMap(stringsIn);
}

/** Each string in a value, read as a path from the run folder. */
export function pathsIn(value: unknown, runDir: string): string[] {
  return stringsIn(value).map((text) => posix.resolve(runDir, text));
}

/**
 * Gives the digests behind those strings of a result that name one of the step's input files, by path, name or
 * stem, or that hand on such a string from an earlier step.
 */
export function createMentions(run: RunFolder, step: Step, files: readonly [string, string][]) {
  const known = new Map<string, string>();
  const add = (key: string, sum: string) => known.set(key, digest([known.get(key), sum]));
  for (const [path, sum] of files) {
    const name = posix.basename(path);
    for (const key of new Set([path, name, posix.parse(name).name, name.split(".")[0] as string]))
      add(key, sum);
  }
  const folders = new Set(files.map(([path]) => path).filter((path) => path.endsWith("/")));
  for (const [path, sum] of folders.size ? files : [])
    for (let above = posix.dirname(path); above !== "/"; above = posix.dirname(above))
      if (folders.has(`${above}/`)) add(above, sum);
  const ends = wiresOf(step).flatMap(({ from }) => from.flatMap((name) => successesOf(run.state, name)));
  for (const [, { read }] of ends) for (const [text, sum] of read) add(text, sum);

  return (value: unknown): [string, string][] =>
    stringsIn(value).flatMap((text) => {
      const sums = [known.get(posix.resolve(String(step.job.cwd), text)), known.get(text)];
      return sums.some(Boolean) ? [[text, digest(sums)] as [string, string]] : [];
    });
}

/** The digests of what the source of a fan-out left in the run folder, and neither declared nor named. */
export function sideFilesOf({ state, written }: RunFolder, { each }: Step): Map<string, string> {
  const sources = each && each.shape !== "pair" ? each.from.filter((name) => state.has(name)) : [];
  const ends = sources.flatMap((name) => successesOf(state, name)).map(([, end]) => end);
  const named = new Set(ends.flatMap(({ files }) => Object.keys(files)));
  const all = [...new Set(ends.map(({ wrote }) => wrote ?? ""))].flatMap((key) =>
    Object.entries(written.get(key) ?? {}),
  );
  return new Map(all.filter(([path]) => !named.has(path)));
}
