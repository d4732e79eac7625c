import { watchCluster } from "@hpc/monitoring";
import type { Action } from "../../invocation.ts";
import { note, warn } from "../../output/terminal.ts";
import { clock } from "../../views/time.ts";
import { clusterWatchSummary, reportLines, reportNotification } from "../../views/watch-cluster.ts";
import { handedOver, serve, showDaemons, startDaemon, stopDaemons } from "./daemons.ts";
import type { Duty } from "./duty.ts";
import { checkMode, type ReportFlags, readReport } from "./report-flags.ts";
import { runWatch } from "./watching.ts";

export const action: Action<ReportFlags> = async ({ flags }) => {
  const order = handedOver();
  if (order) return serve(order, (duty) => report(order.flags, duty));
  checkMode(flags);
  if (flags.status) return showDaemons(flags);
  if (flags.stop !== undefined) return stopDaemons(flags);
  return flags.daemon ? startDaemon(flags) : report(flags);
};

function report(flags: ReportFlags, duty?: Duty): Promise<number> {
  const settings = readReport(flags);
  return runWatch(flags, {
    watch: (client, options, tell) =>
      watchCluster(client, {
        ...{ ...options, ...settings, once: flags.once },
        async onReport(made) {
          // A daemon that was frozen for long may have been replaced.
          if (duty && !(await duty.isMine())) return;
          made.warnings.forEach(warn);
          await tell(flags.json ? [] : reportLines(made), reportNotification(made));
        },
        async onScheduled(time) {
          note(`The next report is at ${clock(time.toISOString(), Date.now())}.`);
          await duty?.announce(time);
        },
      }),
    summaryLines: (summary) => (flags.once && summary.outcome === "done" ? [] : clusterWatchSummary(summary)),
    hasSucceeded: (_, wasDelivered) => wasDelivered,
    isEndless: !flags.once,
    signal: duty?.signal,
  });
}
