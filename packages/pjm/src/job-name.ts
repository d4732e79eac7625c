import { createHash } from "node:crypto";
import type { Machine } from "./machines.ts";

const MAX_NAME_BYTES = 63;
const SUFFIX = /\.hpc-([a-z0-9-]{1,24})$/;
const DIGEST = /^h[0-9a-f]{9}(?:\.|$)/;

/** A name that pjsub takes, and that stays one word in pjstat's tables. */
export function safeName(name: string, room = MAX_NAME_BYTES): string {
  return name
    .replace(/[^\w.-]+/g, "_")
    .replace(/^(?![A-Za-z])/, "j")
    .slice(0, room);
}

/** The name carries the token. A table shows only ten characters of it, so there a digest comes first. */
export function markName(name: string, token: string, listing: Machine["listing"]): string {
  if (listing === "table") return safeName(`${digest(token)}.${name}`);
  const suffix = `.hpc-${token}`;
  return safeName(name, MAX_NAME_BYTES - suffix.length) + suffix;
}

/** Makes a reader of names. A token is null if the job has none, and undefined if its name cannot tell. */
export function createNameReader(tokens: readonly string[]) {
  const byDigest = new Map(tokens.map((token) => [digest(token), token]));
  return (marked: string | undefined): { name?: string; token?: string | null } => {
    if (marked === undefined) return {};
    const token = SUFFIX.exec(marked)?.[1];
    if (token) return { name: marked.replace(SUFFIX, ""), token };
    if (!DIGEST.test(marked)) return { name: marked, token: null };
    return { name: marked.slice(11) || undefined, token: byDigest.get(marked.slice(0, 10)) ?? null };
  };
}

function digest(token: string): string {
  return `h${createHash("sha256").update(token).digest("hex").slice(0, 9)}`;
}
