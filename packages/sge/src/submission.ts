import type { CommandResult, RefusalKind, Submission } from "@hpc/core";
import { explainFailure, messageLines } from "./commands.ts";

interface Refusal {
  words: RegExp;
  temporary?: boolean;
  kind?: RefusalKind;
  remedy?: string;
}

/** The request may have arrived although its answer did not. */
const BROKEN_EXCHANGE = /failed receiving gdi|reading answer list|got read error|timeout|timed out/i;

/** Answers which prove that no job exists. The first that matches counts. */
const REFUSALS: readonly Refusal[] = [
  { words: /only \d+ jobs are allowed per/i, temporary: true, kind: "limit" },
  { words: /job with more than \d+ tasks/i, kind: "array-size" },
  {
    words: /Connection refused|No route to host|unable to contact qmaster|can't connect to service/i,
    temporary: true,
    kind: "unreachable",
  },
  { words: /could not be scheduled[;,] try again later/i, temporary: true },
  {
    words:
      /is (not a|no) submit host|neither submit nor admin host|Unable to initialize environment|variable SGE_ROOT/,
    kind: "no-command",
  },
  {
    words: /parallel environment ".*" does not exist/,
    remedy: "Set the scheduler's option pe (one node) or mpi_pe (several) to one that qconf -spl lists.",
  },
  {
    words: /unknown resource "/,
    remedy:
      "Set the scheduler's option memory_resource, gpu_resource or exclusive_resource to one that qconf -sc lists.",
  },
  {
    words:
      /^Unable to run job: .*(rejected|denied|invalid|not allowed|no suitable queues|is not a |does not exist|not requestable|ERROR!|can't resolve hostname)/im,
  },
  { words: /^Unable to read script file|^qsub: (Unknown option|invalid|ERROR!|Numerical value invalid)/m },
];

/** What the reply of `qsub -terse` proves. */
export function readSubmission(result: CommandResult): Submission {
  const message = explainFailure("qsub", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  if (result.outcome === "unknown") return { outcome: "unknown", message };

  const lines = messageLines(`${result.stdout}\n${result.stderr}`);
  const [schedulerJobId, rival] = findIds(result.stdout);
  // A job that no queue would take is still submitted, after the words "Unable to run job: warning".
  if (
    schedulerJobId &&
    !rival &&
    (result.exitCode === 0 || /^Unable to run job: warning/m.test(result.stderr))
  ) {
    const warnings = lines.filter(
      (line) => /\bwarning: /.test(line) && !line.includes("has already been set"),
    );
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }
  if (result.exitCode === 0) {
    return {
      outcome: "unknown",
      message: `qsub did not print exactly one job id. ${lines.slice(-10).join("\n")}`.trim(),
    };
  }
  const reply = lines.join("\n");
  const refusal =
    !schedulerJobId && !BROKEN_EXCHANGE.test(reply) && REFUSALS.find(({ words }) => words.test(reply));
  if (!refusal) return { outcome: "unknown", message };
  const { temporary = false, kind, remedy = "" } = refusal;
  const words = result.stderr.trim() ? message : reply;
  return { outcome: "refused", message: `${words}\n${remedy}`.trim(), temporary, ...(kind && { kind }) };
}

function findIds(stdout: string): string[] {
  const lines = messageLines(stdout);
  const matching = (pattern: RegExp) => [...new Set(lines.flatMap((line) => pattern.exec(line)?.[1] ?? []))];
  // A site's wrapper may drop -terse.
  const spelledOut = matching(
    /^Your job(?:-array)? ([1-9]\d*)(?:\.[\d:-]+)? \(".*"\) has been submitted\.?$/,
  );
  return spelledOut.length ? spelledOut : matching(/^([1-9]\d*)(?:\.\d+-\d+:\d+)?$/);
}
