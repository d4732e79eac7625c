import { SpecError } from "@hpc/core";
import { watchResources } from "@hpc/monitoring";
import { readCount } from "../../input/values.ts";
import type { Action } from "../../invocation.ts";
import {
  resourceEventLine,
  resourceNotification,
  resourceWatchSummary,
} from "../../views/watch-resources.ts";
import { runWatch, type WatchFlags } from "./watching.ts";

type Flags = WatchFlags & {
  minGpus?: string;
  minCpus?: string;
  minMem?: string;
  partition?: string;
  continuous?: boolean;
};

export const action: Action<Flags> = async ({ flags }) => {
  const { minMem, partition, continuous } = flags;
  const minGpus = readCount("--min-gpus", flags.minGpus, 1);
  const minCpus = readCount("--min-cpus", flags.minCpus, 1);
  if ((minGpus ?? minCpus ?? minMem) === undefined) {
    throw new SpecError("There is nothing to wait for. Give --min-gpus, --min-cpus or --min-mem.");
  }
  return runWatch(flags, {
    watch: (client, options, tell) =>
      watchResources(client, {
        ...{ ...options, minGpus, minCpus, minMem, partition, continuous },
        onEvent: (event) => tell([resourceEventLine(event, Date.now())], resourceNotification(event)),
      }),
    summaryLines: resourceWatchSummary,
    isEndless: continuous,
  });
};
