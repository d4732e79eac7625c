import type { WatchSummary } from "@hpc/monitoring";
import type { Line } from "../output/style.ts";
import { counted, joined } from "./phrases.ts";
import { roughLength } from "./time.ts";

const OUTCOMES = { done: "Done", timedOut: "Timed out", stopped: "Stopped" };

/** `Stopped after 5m (6 checks, 1 unanswered). Summary: 2 jobs.` */
export function summaryLine(
  { outcome, startedAt, endedAt, checks, failedChecks }: WatchSummary,
  result: string,
): Line {
  const took = roughLength(Date.parse(endedAt) - Date.parse(startedAt));
  const effort = joined([counted(checks, "check"), failedChecks && `${failedChecks} unanswered`]);
  return `${OUTCOMES[outcome]} after ${took} (${effort}). Summary: ${result}.`;
}
