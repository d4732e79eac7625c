import { posix } from "node:path";
import type { Host } from "@hpc/core";

/** A path as a user wrote it, made absolute. A relative one starts from here, or on another machine from the home. */
export async function pathOn(host: Host, written: string): Promise<string> {
  const { home } = await host.info();
  const expanded = written.replace(/^~(?=\/|$)/, () => home);
  return posix.resolve(host.alias === null ? "." : home, expanded);
}
