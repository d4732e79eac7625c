import { SpecError } from "@hpc/core";
import { watchJobs } from "@hpc/monitoring";
import type { Action } from "../../invocation.ts";
import { jobEventLine, jobNotification, jobWatchSummary } from "../../views/watch-jobs.ts";
import { runWatch, type WatchFlags } from "./watching.ts";

type Flags = WatchFlags & { all?: boolean; continuous?: boolean };

export const action: Action<Flags> = async ({ operands: ids, flags }) => {
  const { all = false, continuous } = flags;
  if (all === ids.length > 0) {
    throw new SpecError(
      all ? "Give ids or --all, but not both." : "Give the ids of the jobs to watch, or --all.",
    );
  }
  return runWatch(flags, {
    watch: (client, options, tell) =>
      watchJobs(client, {
        ...{ ...options, ids, all, continuous },
        onEvent: (event) => tell([jobEventLine(event, Date.now())], jobNotification(event)),
      }),
    summaryLines: jobWatchSummary,
    hasSucceeded: ({ jobs }) => jobs.every(({ state }) => state === "SUCCEEDED"),
    isEndless: continuous,
  });
};
