import type { Client } from "@hpc/client";
import { SpecError, StoreError } from "@hpc/core";
import { digest } from "../digest.ts";
import type { Model } from "../model/model.ts";
import type { RunOptions } from "../options.ts";
import { advance } from "./advance.ts";
import { closingOnError, connect, type Site } from "./connect.ts";
import { RunFolder, type RunRecord } from "./folder.ts";
import { remember } from "./index-of-runs.ts";
import { draftRecord } from "./record.ts";
import type { Session } from "./session.ts";
import { statusOf } from "./status.ts";

/** Makes a run in its folder, or finds the same run there unfinished. Nothing of a new run is submitted yet. */
export async function startRun(
  site: Site,
  model: Model,
  options: RunOptions,
): Promise<{ session: Session; isResumed: boolean }> {
  const client = connect(site);
  const { run, isResumed } = await closingOnError(client, () => claim(site, client, model, options));
  // Its jobs must be sent as they were first, even if the profile has changed since.
  if (isResumed) await client.close();
  const session = isResumed
    ? await reopen(site, run.record)
    : { client, run, jobs: new Map(), warn: site.warn };
  if (!session) throw new StoreError(`${run.dir} was removed. Run the workflow again.`);
  await closingOnError(session.client, () => remember(session));
  return { session, isResumed };
}

/** Null when the run's folder no longer holds it. */
export async function reopen(
  site: Site,
  known: Pick<RunRecord, "id" | "runDir" | "number" | "settings">,
): Promise<Session | null> {
  const client = connect(site, known.settings);
  const run = await closingOnError(client, async () =>
    RunFolder.open((await client.site()).host, known.runDir, known.number),
  );
  if (run?.record.id === known.id) return { client, run, jobs: new Map(), warn: site.warn };
  await client.close();
  return null;
}

async function claim(site: Site, client: Client, model: Model, options: RunOptions) {
  const { host } = await client.site();
  const draft = await draftRecord(client, site.options.registry, model, options);
  // Unlike hpc's own folders, this one is as open as the user's umask makes it.
  const made = await host.exec("mkdir", ["-p", draft.runDir]);
  if (made.outcome === "exited" && made.exitCode)
    throw new SpecError(made.stderr.trim(), { place: "--run-dir" });
  for (let number = draft.number; ; number++) {
    const last = await RunFolder.open(host, draft.runDir, number - 1);
    if (last && statusOf({ run: last, jobs: new Map() }).state === "RUNNING") {
      const change = changeFrom(last.record, draft);
      if (!change) return { run: last, isResumed: true };
      await requireEnded(site, last.record, change);
    }
    const run = new RunFolder(host, { ...draft, number });
    if (await run.create()) return { run, isResumed: false };
  }
}

function changeFrom(before: RunRecord, now: RunRecord): string | null {
  const differs = (part: (record: RunRecord) => unknown) => digest(part(before)) !== digest(part(now));
  if (differs(({ model }) => model)) return "another version of the workflow";
  if (differs(({ params }) => params)) return "other parameters";
  if (differs(({ settings }) => settings.scheduler)) return "another scheduler";
  const isForced =
    before.cache.force ||
    (!now.cache.force && now.cache.forceSteps.every((name) => before.cache.forceSteps.includes(name)));
  return isForced && (before.cache.verify || !now.cache.verify) ? null : "other cache options";
}

/** Its last job may have ended with nobody looking. */
async function requireEnded(site: Site, record: RunRecord, change: string): Promise<void> {
  const session = await reopen(site, record);
  if (!session) return;
  try {
    await advance(session);
    await remember(session);
  } finally {
    await session.client.close();
  }
  if (statusOf(session).state !== "RUNNING") return;
  throw new SpecError(
    `${record.id} is still running in ${record.runDir}, with ${change}. Wait for it, end it with hpc flow cancel ${record.id}, or give another --run-dir.`,
  );
}
