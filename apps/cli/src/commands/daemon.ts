import type { Client, ClientEvents } from "@hpc/client";
import { Duration } from "@hpc/core";
import { readInterval } from "../input/values.ts";
import { interruptible, pause } from "../interruption.ts";
import type { Action, CommonFlags } from "../invocation.ts";
import { messageOf } from "../output/failure.ts";
import { toned } from "../output/style.ts";
import { note, printResult, warn } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { warnOfOutages } from "../views/job-table.ts";
import { counted, stateSpan } from "../views/phrases.ts";
import { clock } from "../views/time.ts";
import { advanceFlows } from "./flow.ts";

const CLEANUP_EVERY_MS = 3_600_000;

export const action: Action<{ once?: boolean; interval?: string; cleanup: boolean }> = async ({ flags }) => {
  const interval = readInterval(flags.interval) ?? Duration.seconds(30);
  await withClient(flags, (client) =>
    interruptible(undefined, async (signal) => {
      client.on("stateChange", logChange);
      const summary = flags.once
        ? await pass(client, flags, flags.cleanup)
        : await keepPassing(client, flags, { interval, cleanup: flags.cleanup, signal });
      await printResult(flags, summary, () => []);
    }),
  );
};

async function keepPassing(
  client: Client,
  flags: CommonFlags,
  options: { interval: Duration; cleanup: boolean; signal: AbortSignal },
) {
  const { interval, cleanup, signal } = options;
  let summary = null;
  let cleanupDueAt = 0;
  let lastTrouble = "";
  note(`Moving jobs on every ${interval}. Ctrl-C stops this, and leaves the jobs alone.`);
  while (!signal.aborted) {
    const cleansUp = cleanup && Date.now() >= cleanupDueAt;
    if (cleansUp) cleanupDueAt = Date.now() + CLEANUP_EVERY_MS;
    try {
      summary = await pass(client, flags, cleansUp);
      lastTrouble = "";
    } catch (error) {
      if (messageOf(error) !== lastTrouble) warn(`${messageOf(error)} Trying again every ${interval}.`);
      lastTrouble = messageOf(error);
    }
    await pause(interval, signal);
  }
  return summary;
}

async function pass(client: Client, flags: CommonFlags, cleansUp: boolean) {
  const jobs = await client.reconcile();
  warnOfOutages(jobs);
  await advanceFlows(flags);
  const cleanup = cleansUp ? await client.cleanup() : null;
  if (cleanup?.folders.length || cleanup?.records.length) {
    note(
      `Removed ${counted(cleanup.folders.length, "old folder")} and ${counted(cleanup.records.length, "record")}.`,
    );
  }
  return { jobs, cleanup };
}

function logChange({ job, transition: { at, to, reason } }: ClientEvents["stateChange"]): void {
  note([
    toned("dim", clock(at, 0)),
    `  ${job.id}  ${job.name}  `,
    stateSpan(to),
    reason ? `  ${reason}` : "",
  ]);
}
