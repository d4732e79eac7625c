import type { CommandResult, Submission } from "@hpc/core";
import { explainFailure, messageLines } from "@hpc/host";

/** What oarsub says when it stops before it has stored a job. */
const REFUSALS =
  /\[ADMISSION RULE\]|^ERROR : |^\/!\\ ?(Cannot recognize|Invalid|Bad syntax|array jobs cannot)|^Unknown option|^Value .* invalid for option|^\[ERROR\] (An array job|Insecure|Cannot open the)/m;

/** Sites word their own limits, in admission rules. */
const LIMIT = /(more than|too many|maximum( number of)?|limit of) (\d+ )?(\w+ ){0,2}jobs/i;

export function readSubmission(result: CommandResult): Submission {
  const message = explainFailure("oarsub", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  const found = (name: string) =>
    [...result.stdout.matchAll(new RegExp(`^${name}=([1-9]\\d*)\\r?\\n`, "gm"))].map(
      ([, id]) => id as string,
    );
  const [jobs, arrays] = [found("OAR_JOB_ID"), found("OAR_ARRAY_ID")];
  if (result.outcome === "unknown") return { outcome: "unknown", message };

  const [id, rival] = jobs.length > 1 ? arrays : jobs;
  if (id && !rival && result.exitCode === 0) return { outcome: "accepted", schedulerJobId: id };
  // oarsub says that the job is killed, but it is stored, and starts when the server is back.
  if (id && !rival && result.exitCode === 9) {
    return {
      outcome: "accepted",
      schedulerJobId: id,
      warnings: ["OAR's server does not answer. The job is stored, and waits for it."],
    };
  }
  // For an array, the error's negative number is the exit status, and no id is printed.
  const hasErrorNumber =
    /^OAR_JOB_ID=-\d+$/m.test(result.stdout) || (result.exitCode >= 243 && result.exitCode <= 254);
  if (jobs.length > 0 || result.exitCode === 0 || !(hasErrorNumber || REFUSALS.test(result.stderr))) {
    return {
      outcome: "unknown",
      message: result.exitCode === 0 ? "oarsub printed no single job id." : message,
    };
  }
  const words = messageLines(result.stderr).filter(
    (line) => !/^Simple array|Oarsub failed, please/.test(line),
  );
  const reason = words.join("\n") || message;
  if (LIMIT.test(reason)) return { outcome: "refused", message: reason, temporary: true, kind: "limit" };
  return { outcome: "refused", message: reason, temporary: false };
}
