import type { CommonFlags } from "../invocation.ts";

/** Clusters give out the same ids, so one that the user has named outranks hpc's memory of another. */
export function namingOf({ scheduler, host, profile }: CommonFlags): { onlyHere: boolean } {
  return { onlyHere: Boolean(scheduler ?? host ?? profile) };
}
