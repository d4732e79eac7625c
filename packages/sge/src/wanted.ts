import type { JobQuery } from "@hpc/core";
import { readJobId } from "./tasks.ts";
import { isToken, splitName, withToken } from "./token.ts";

/** One job to look for. A task's id stands for its whole array. */
export interface Wanted {
  id?: string;
  token?: string;
  since?: Date;
}

type Named = { id: string; name: string };

/** Leaves out what cannot be a job's id, which Grid Engine would take for a pattern of names. */
export function toWanted(queries: readonly JobQuery[]): Wanted[] {
  return queries.flatMap(({ schedulerJobId = "", token = "", since }) => {
    const id = readJobId(schedulerJobId)?.id;
    return id || isToken(token) ? { id, token: isToken(token) ? token : undefined, since } : [];
  });
}

/** A test for jobs that have a wanted id or token. */
export function matcherOf(wanted: readonly Wanted[]): (job: Named) => boolean {
  const ids = new Set(wanted.map(({ id }) => id));
  const tokens = new Set<string | null | undefined>(wanted.map(({ token }) => token));
  return ({ id, name }) => ids.has(id) || tokens.has(splitName(name).token);
}

/** Those that are not among `jobs`. Ids are reused, so the token decides where there is one. */
export function missingFrom(jobs: readonly Named[], wanted: readonly Wanted[]): Wanted[] {
  const ids = new Set<string | undefined>(jobs.map(({ id }) => id));
  const tokens = new Set(jobs.map(({ name }) => splitName(name).token));
  return wanted.filter(({ id, token }) => (token ? !tokens.has(token) : !ids.has(id)));
}

/** How `qstat -j` and `qacct -j` are told of the job. */
export function selectorOf({ id, token = "" }: Wanted): string {
  return id ?? withToken("*", token);
}
