import { SpecError } from "@hpc/core";
import type { WatchClusterOptions } from "@hpc/monitoring";
import { flagOf } from "../../input/flag-names.ts";
import { readCount } from "../../input/values.ts";
import type { WatchFlags } from "./watching.ts";

export interface ReportFlags extends WatchFlags {
  schedule?: string;
  once?: boolean;
  include?: string[];
  timeframe?: string;
  user?: string;
  maxJobs?: string;
  partition?: string;
  daemon?: boolean;
  status?: boolean;
  stop?: string | true;
}

const SETTINGS = [
  "schedule",
  "include",
  "timeframe",
  "user",
  "maxJobs",
  "partition",
  "interval",
  "timeout",
  "notify",
] as const;

/** The flags that each mode has no use for. */
const CLASHES = {
  status: ["stop", "daemon", "once", ...SETTINGS],
  stop: ["daemon", "once", ...SETTINGS],
  once: ["daemon"],
} as const;

export function checkMode(flags: ReportFlags): void {
  for (const [mode, others] of Object.entries(CLASHES)) {
    const clash = mode in flags && others.find((key) => key in flags);
    if (clash)
      throw new SpecError(`does not go with ${flagOf(clash)}. Leave one of the two out.`, {
        place: flagOf(mode),
      });
  }
  if (["schedule", "once", "status", "stop"].some((key) => key in flags)) return;
  throw new SpecError(
    `Say when to report: --schedule 1h${flags.daemon ? " or" : ", --once or"} --schedule "0 9 * * 1-5".`,
  );
}

export function readReport(flags: ReportFlags): WatchClusterOptions {
  const { schedule, timeframe, user, partition } = flags;
  const include = flags.include?.flatMap((words) => words.split(",")) as WatchClusterOptions["include"];
  return {
    schedule,
    include,
    timeframe,
    user,
    partition,
    maxJobs: readCount("--max-jobs", flags.maxJobs, 0),
  };
}
