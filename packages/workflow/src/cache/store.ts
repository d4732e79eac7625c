import type { Host } from "@hpc/core";
import type { Success } from "../run/state.ts";
import { inChunks } from "./files.ts";

/** Each format has a folder of its own, so that versions of hpc never read each other's entries. */
const FORMAT = "v1";

/** The results that any run may use. An entry that is missing or damaged is null. */
export function readCache(host: Host, root: string, ids: readonly string[]): Promise<(Success | null)[]> {
  return inChunks(ids, async (id) => {
    const text = await host.readText(`${shelfOf(root, id)}/${id}`);
    try {
      const entry = JSON.parse(text ?? "null");
      return entry?.id === id && typeof entry.value === "string" && Array.isArray(entry.read) ? entry : null;
    } catch {
      return null;
    }
  });
}

export async function writeCache(host: Host, root: string, results: readonly Success[]): Promise<void> {
  await inChunks([...new Set(results.map(({ id }) => shelfOf(root, id)))], (shelf) =>
    host.makeDirectory(shelf),
  );
  await inChunks(results, (result) =>
    host.write(`${shelfOf(root, result.id)}/${result.id}`, JSON.stringify(result)),
  );
}

function shelfOf(root: string, id: string): string {
  return `${root}/${FORMAT}/${id.slice(0, 2)}`;
}
