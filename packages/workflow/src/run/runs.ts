import { NotFoundError } from "@hpc/core";
import { connect, type Site } from "./connect.ts";
import { handleOf } from "./handle.ts";
import { findPointer, forget, type Pointer, readPointers } from "./index-of-runs.ts";
import type { Session } from "./session.ts";
import { reopen } from "./start.ts";
import type { RunStatus } from "./status.ts";

export type RunSummary = Pick<RunStatus, "id" | "name" | "state" | "runDir" | "host" | "createdAt">;

/** `workflow` narrows the search to the runs of that name. */
export async function findRun(site: Site, name: string | undefined, workflow?: string): Promise<Session> {
  const pointer = findPointer(await pointersOf(site, workflow), name);
  const session = await reopen(site, pointer);
  if (session) return session;
  const client = connect(site, pointer.settings);
  const jobs = (await client.list().finally(() => client.close())).filter(
    ({ metadata }) => metadata.run === pointer.id,
  );
  const remedy = jobs.length
    ? `Stop its jobs with hpc cancel ${jobs.map(({ id }) => id).join(" ")}.`
    : "Run the workflow again.";
  throw new NotFoundError(`${pointer.runDir} no longer holds ${pointer.id}. ${remedy}`);
}

/** Moves every unfinished run on, then lists the runs, oldest first. Trouble with one is only a warning. */
export async function listRuns(site: Site, workflow?: string): Promise<RunSummary[]> {
  const summaries: RunSummary[] = [];
  for (const pointer of await pointersOf(site, workflow)) {
    const { id, name, runDir, createdAt, settings } = pointer;
    const state = pointer.state === "RUNNING" ? await moveOn(site, pointer) : pointer.state;
    if (state) summaries.push({ id, name, state, runDir, host: settings.host ?? null, createdAt });
  }
  return summaries;
}

async function moveOn(site: Site, pointer: Pointer): Promise<RunStatus["state"] | null> {
  try {
    const session = await reopen(site, pointer);
    if (session)
      return (
        await handleOf(session)
          .status()
          .finally(() => session.client.close())
      ).state;
    await forget(site.options.home, pointer.id);
    site.warn(
      `${pointer.runDir} no longer holds ${pointer.id}, so that run is forgotten. Its jobs are left alone.`,
    );
    return null;
  } catch (error) {
    site.warn(`${pointer.id} could not be moved on. ${(error as Error).message}`);
    return pointer.state;
  }
}

async function pointersOf(site: Site, workflow?: string): Promise<Pointer[]> {
  return (await readPointers(site.options.home)).filter(({ name }) => name === (workflow ?? name));
}
