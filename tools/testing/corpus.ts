import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

/** A path in the optional `shared` folder beside the checkout, which holds other people's scheduler output. */
export function sharedPath(path: string): string | null {
  const full = fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));
  return existsSync(full) ? full : null;
}
