import type { Channel, Client } from "@hpc/client";
import type { Notification } from "@hpc/core";
import type {
  ClusterWatchSummary,
  JobWatchSummary,
  ResourceWatchSummary,
  WatchOptions,
} from "@hpc/monitoring";
import { blameFlag } from "../../input/flag-names.ts";
import { readLength } from "../../input/values.ts";
import { interruptible, TIMED_OUT } from "../../interruption.ts";
import type { CommonFlags } from "../../invocation.ts";
import type { Line } from "../../output/style.ts";
import { note, printLines, printResult, warn } from "../../output/terminal.ts";
import { withClient } from "../../session.ts";
import { createOutbox } from "./outbox.ts";

/** How long a query that hangs may keep the process alive after the summary. */
const LINGER_MS = 2000;

export interface WatchFlags extends CommonFlags {
  interval?: string;
  timeout?: string;
  notify?: string;
}

/** Prints news, and posts the notification if there is one. */
export type Tell = (lines: readonly Line[], notification?: Notification | null) => Promise<void>;

export interface WatchCommand<Summary> {
  watch(client: Client, options: WatchOptions, tell: Tell): Promise<Summary>;
  summaryLines(summary: Summary): Line[];
  /** For a watch that has come to its own end. */
  hasSucceeded?(summary: Summary, wasDelivered: boolean): boolean;
  /** It has no end of its own, so being stopped is no failure. */
  isEndless: boolean | undefined;
  /** Stops it, as a signal does. */
  signal?: AbortSignal;
}

/** Runs a watcher until it ends or is stopped, prints its summary, and returns the exit status. */
export async function runWatch<Summary extends JobWatchSummary | ResourceWatchSummary | ClusterWatchSummary>(
  flags: WatchFlags,
  command: WatchCommand<Summary>,
) {
  hideFromPs(flags);
  const timing = readTiming(flags);
  return withClient(flags, async (client) => {
    const outbox = createOutbox(await openChannel(client, flags));
    return interruptible(undefined, async (interrupted) => {
      const unread = new AbortController();
      const signal = AbortSignal.any([
        interrupted,
        unread.signal,
        ...(command.signal ? [command.signal] : []),
      ]);
      const tell: Tell = async (lines, notification) => {
        if (notification) outbox.post(notification);
        if (flags.json) note(...lines);
        else if (!(await printLines(lines))) unread.abort();
      };
      const summary = await command
        .watch(client, { ...timing, signal, onWarning: warn }, tell)
        .catch(blameFlag);
      await printResult(flags, summary, command.summaryLines);
      const wasDelivered = await outbox.flush(signal);
      const status: number = {
        done: (command.hasSucceeded?.(summary, wasDelivered) ?? true) ? 0 : 1,
        timedOut: TIMED_OUT,
        stopped: command.isEndless ? 0 : (interrupted.reason ?? 1),
      }[summary.outcome];
      setTimeout(() => process.exit(status), LINGER_MS).unref();
      return status;
    });
  });
}

export function readTiming(flags: WatchFlags): Pick<WatchOptions, "interval" | "timeout"> {
  return {
    interval: readLength("--interval", flags.interval),
    timeout: readLength("--timeout", flags.timeout),
  };
}

export async function openChannel(client: Client, { notify }: WatchFlags): Promise<Channel | null> {
  return notify === undefined ? null : client.channel(notify);
}

/** Any user can read a command line, and a watch lasts long. */
function hideFromPs({ notify }: WatchFlags): void {
  const line = ["hpc", ...process.argv.slice(2)].join(" ");
  if (notify?.includes("://") && line.includes(notify)) process.title = line.replaceAll(notify, "***");
}
