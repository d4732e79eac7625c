import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { idsOfToken, list, type Spool } from "../spool/layout.ts";

const HOUR_MS = 3_600_000;
const KEPT_MS = 30 * 24 * HOUR_MS;

/** Removes the drafts of killed submitters, and the records of old jobs that are not in `needed`. */
export function prune(spool: Spool, needed: ReadonlySet<string>, now: number): void {
  const sweep = (folder: string, age: number, isNeeded: (name: string) => boolean) => {
    for (const name of list(folder)) {
      const path = join(folder, name);
      const changed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? now;
      if (now - changed > age && !isNeeded(name)) rmSync(path, { recursive: true, force: true });
    }
  };
  const exists = (id: string) => [spool.active, spool.ended].some((folder) => existsSync(join(folder, id)));
  sweep(spool.drafts, HOUR_MS, () => false);
  sweep(spool.ended, KEPT_MS, (id) => needed.has(id));
  sweep(spool.tokens, KEPT_MS, (token) => idsOfToken(spool, token).some(exists));
}
