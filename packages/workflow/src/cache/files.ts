import { Duration, type Host, StoreError } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";

/** A larger file is known by its size and time, as reading it would tie up a login node. */
const MAX_HASHED_BYTES = 64 * 2 ** 20;

const TIMEOUT = Duration.parse("30m");

// An unquoted word is matched against files, and never read as code. An empty record ends each pattern's list.
const EXPAND = `shopt -s nullglob; shopt -s globstar 2>/dev/null; IFS=
while read -r -d '' pattern; do
  for path in $pattern; do
    if [ -d "$path" ]; then printf '%s/\\0' "\${path%/}"; find -L "$path" -type f -print0
    elif [ -e "$path" ]; then printf '%s\\0' "$path"; fi
  done
  printf '\\0'
done`;

const HASH = `if command -v sha256sum >/dev/null; then xargs -0 sha256sum; else xargs -0 shasum -a 256; fi`;

/** For each absolute glob, the digest of each file that it matches. A folder stands for all that is in it. */
export async function digestFiles(
  host: Host,
  patterns: readonly string[],
): Promise<Map<string, Record<string, string>>> {
  const matches = await expand(host, patterns);
  const paths = [...new Set([...matches.values()].flat())].filter((path) => !path.endsWith("/"));
  const infos = await inChunks(paths, (path) => host.stat(path));
  const digests = new Map(paths.map((path, at) => [path, `${infos[at]?.size}@${infos[at]?.modifiedAt}`]));
  const small = paths.filter((_, at) => (infos[at]?.size ?? Number.POSITIVE_INFINITY) <= MAX_HASHED_BYTES);
  const sums = small.length ? (await bash(host, HASH, small)).match(/^\\?[\da-f]{64}/gm) : [];
  // If one could not be read, the sums cannot be told apart, and sizes and times have to do.
  if (sums?.length === small.length)
    for (const [at, path] of small.entries()) digests.set(path, (sums[at] as string).slice(-32));
  return new Map(
    [...matches].map(([pattern, found]) => [
      pattern,
      Object.fromEntries(found.map((path) => [path, digests.get(path) ?? "folder"])),
    ]),
  );
}

/** What has changed in a folder since `marker` was written, apart from what is under `skipped`. */
export async function changedSince(
  host: Host,
  folder: string,
  marker: string,
  skipped: readonly string[],
): Promise<string[]> {
  const prunes = skipped.flatMap((path) => ["-path", literal(path), "-prune", "-o"]);
  const result = await host.exec(
    "find",
    ["-H", folder, "-mindepth", "1", ...prunes, "-cnewer", marker, "-print0"],
    { timeout: TIMEOUT },
  );
  if (result.outcome !== "exited") throw new StoreError(`Cannot list ${folder}: ${result.message}`);
  return result.stdout.split("\0").filter(Boolean);
}

/** The paths that pass a shell test of `$path`. */
export async function selectFiles(host: Host, test: string, paths: readonly string[]): Promise<string[]> {
  const script = `while IFS= read -r -d '' path; do if ${test}; then printf '%s\\0' "$path"; fi; done`;
  return paths.length ? (await bash(host, script, [...new Set(paths)])).split("\0").filter(Boolean) : [];
}

/** The paths that were last touched before `marker` was written. A tie is not, as some disks keep whole seconds. */
export function olderThan(host: Host, marker: string, paths: readonly string[]): Promise<string[]> {
  const word = quoteInline(marker);
  return selectFiles(
    host,
    `[ ${word} -nt "$path" ] && [ -z "$(find "$path" -maxdepth 0 -cnewer ${word})" ]`,
    paths,
  );
}

/** The digest of each of these files that exists. A folder is only looked for. */
export async function digestPaths(host: Host, paths: readonly string[]): Promise<Record<string, string>> {
  const folders = await selectFiles(host, '[ -d "$path" ]', paths);
  const isFolder = new Set(folders);
  const found = await digestFiles(host, paths.filter((path) => !isFolder.has(path)).map(literal));
  return Object.fromEntries([
    ...folders.map((path) => [path, "folder"]),
    ...[...found.values()].flatMap(Object.entries),
  ]);
}

/** A glob that matches only this text. */
export function literal(text: string): string {
  return text.replace(/[*?[]/g, "[$&]").replaceAll("\\", "[\\\\]");
}

/** Maps a long list a part at a time, so that open files stay few and calls over SSH still travel together. */
export async function inChunks<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (let at = 0; at < items.length; at += 128)
    results.push(...(await Promise.all(items.slice(at, at + 128).map(work))));
  return results;
}

async function expand(host: Host, patterns: readonly string[]): Promise<Map<string, string[]>> {
  const unique = [...new Set(patterns)];
  const lists: string[][] = [[]];
  for (const path of unique.length ? (await bash(host, EXPAND, unique)).split("\0") : []) {
    if (path) lists.at(-1)?.push(path);
    else lists.push([]);
  }
  return new Map(unique.map((pattern, at) => [pattern, (lists[at] ?? []).sort()]));
}

async function bash(host: Host, script: string, records: readonly string[]): Promise<string> {
  const input = records.map((record) => `${record}\0`).join("");
  const result = await host.exec("bash", ["-c", script], { input, timeout: TIMEOUT });
  if (result.outcome !== "exited") throw new StoreError(`Cannot look at a step's files: ${result.message}`);
  return result.stdout;
}
