import type { CommandResult, RefusalKind, Submission } from "@hpc/core";
import { errorLines, explainFailure, replyLines } from "./commands.ts";

type Rule = readonly [words: RegExp, temporary: boolean, kind?: RefusalKind];

const ACCEPTED = /^\[INFO\] PJM 0000 pjsub Job (\d+) submitted\.?$/;

/** The job may have been registered before the exchange broke. */
const BROKEN_EXCHANGE = /internal error|timed? ?out|communicat|connection/i;

/** Errors which prove that no job exists. The first that matches counts. */
const REFUSALS: readonly Rule[] = [
  [/daemon is not present/i, true, "unreachable"],
  [/pjsub-bulk/, false, "array-size"],
  [/accept(ance)?[ -]limit|-accept\b/i, true, "limit"],
  // The numbers from 0090 up are faults of the system, and those below are faults of the request.
  [/^\[ERR\.\] PJM 00[0-8]\d pjsub /, false],
];

/** What pjsub's reply proves. Its exit status proves nothing. */
export function readSubmission(result: CommandResult): Submission {
  const message = explainFailure("pjsub", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  if (result.outcome === "unknown") return { outcome: "unknown", message };

  const lines = replyLines(result);
  const [schedulerJobId, rival] = new Set(lines.flatMap((line) => ACCEPTED.exec(line)?.[1] ?? []));
  if (schedulerJobId && !rival) {
    const warnings = lines.filter((line) => /^\[(WARN|ERR\.)\]/.test(line));
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }
  const errors = errorLines(result);
  const isClear = !rival && !errors.some((line) => BROKEN_EXCHANGE.test(line));
  const rule = isClear && REFUSALS.find(([words]) => errors.some((line) => words.test(line)));
  if (!rule) return { outcome: "unknown", message: `pjsub did not print exactly one job id. ${message}` };
  const [, temporary, kind] = rule;
  return { outcome: "refused", message, temporary, ...(kind && { kind }) };
}
