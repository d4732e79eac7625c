import { createHash } from "node:crypto";

/** A short hash of JSON data. The order of an object's keys counts. */
export function digest(data: unknown): string {
  return createHash("sha256")
    .update(JSON.stringify([data]))
    .digest("hex")
    .slice(0, 32);
}
