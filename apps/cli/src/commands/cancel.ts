import { createInterface } from "node:readline";
import type { Client } from "@hpc/client";
import { NotFoundError, SpecError } from "@hpc/core";
import { openCluster, type QueueEntry, type QueueFilter } from "@hpc/monitoring";
import { type FilterFlags, readFilter } from "../cluster-view.ts";
import { blameFlag } from "../input/flag-names.ts";
import { namingOf } from "../input/naming.ts";
import type { Action, CommonFlags } from "../invocation.ts";
import { paint } from "../output/style.ts";
import { note, printResult, warn, write } from "../output/terminal.ts";
import { moveWorkOn, withClient } from "../session.ts";
import { jobTable } from "../views/job-table.ts";
import { counted } from "../views/phrases.ts";
import { queueTable } from "../views/queue-table.ts";

type Flags = CommonFlags & FilterFlags & { yes?: boolean };

export const action: Action<Flags> = async ({ operands, flags }) => {
  const filter = readFilter(flags);
  const hasFilter = Object.values(filter).some((value) => value !== undefined);
  if (hasFilter === operands.length > 0) {
    throw new SpecError(
      hasFilter
        ? "Give either ids or a filter, and not both."
        : "Say what to cancel: an id, or a filter such as --state queued. See --help.",
    );
  }
  return withClient(flags, async (client) => {
    const status = hasFilter
      ? await cancelMatching(client, filter, flags)
      : await cancelNamed(client, operands, flags);
    await moveWorkOn(client);
    return status;
  });
};

async function cancelNamed(client: Client, ids: readonly string[], flags: Flags): Promise<number> {
  const isOurs = await Promise.all(ids.map((id) => isTracked(client, id, flags)));
  const [ours = [], others = []] = [true, false].map((kind) => ids.filter((_, at) => isOurs[at] === kind));
  // These go first, as an unknown id among them stops everything.
  const listed = others.length ? await openCluster(client, { onWarning: warn }).cancel(others) : [];
  const tracked = ours.length ? await client.cancel(ours) : [];
  await printResult(flags, [...tracked, ...listed], () => [...jobTable(tracked), ...queueTable(listed)]);
  return 0;
}

/** A scheduler's id means the job on the cluster that the flags name, if they name one. */
async function isTracked(client: Client, id: string, flags: Flags): Promise<boolean> {
  const { onlyHere } = namingOf(flags);
  try {
    const job = (await client.get(id)).status();
    if (!onlyHere || job.id.startsWith(id.split(".")[0]?.toLowerCase() ?? "")) return true;
    const site = await client.site();
    return job.host === site.host.alias && job.scheduler === site.scheduler.name;
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error;
    // An id that jobs on two clusters have is refused, unless the flags say which is meant.
    if (!onlyHere && (await client.list()).some((job) => job.schedulerJobId === id)) throw error;
    return false;
  }
}

async function cancelMatching(client: Client, filter: QueueFilter, flags: Flags): Promise<number> {
  let isDeclined = false;
  const confirm = async (jobs: QueueEntry[]) => {
    isDeclined = !(flags.yes || (await ask(jobs)));
    return !isDeclined;
  };
  const jobs = await openCluster(client, { onWarning: warn }).cancel(filter, { confirm }).catch(blameFlag);
  await printResult(flags, jobs, queueTable);
  if (!jobs.length) note(isDeclined ? "Nothing was cancelled." : "No jobs match.");
  return isDeclined ? 1 : 0;
}

async function ask(jobs: QueueEntry[]): Promise<boolean> {
  const count = counted(jobs.length, "job");
  await write(
    "stderr",
    queueTable(jobs)
      .map((line) => `${paint(line, false)}\n`)
      .join(""),
  );
  if (!process.stdin.isTTY || !process.stderr.isTTY) {
    throw new SpecError(
      `There is no terminal on which to confirm, so nothing was cancelled. Add --yes to cancel ${count}.`,
    );
  }
  await write("stderr", `Cancel ${count}? [y/N] `);
  const lines = createInterface({ input: process.stdin });
  try {
    for await (const line of lines) return /^\s*y(es)?\s*$/i.test(line);
    return false;
  } finally {
    lines.close();
  }
}
