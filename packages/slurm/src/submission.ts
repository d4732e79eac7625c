import type { CommandResult, RefusalKind, Submission } from "@hpc/core";
import { explainFailure, messageLines } from "@hpc/host";

type Rule = readonly [words: RegExp, temporary: boolean, kind?: RefusalKind];

/** The request may have arrived although its answer did not. */
const BROKEN_EXCHANGE =
  /timed out|zero bytes|(send|receive|shutdown) failure|connection (reset|abort)|broken pipe|unexpected m|message length|zero length message|header lengths|failed to send|authentication|credential/i;

/** Answers which prove that no job exists. The first that matches counts. */
const REFUSALS: readonly Rule[] = [
  [/(Max|Grp)SubmitJob|MaxJobCount|job queue full|Unable to create job record/i, true, "limit"],
  [/failed: Resource temporarily unavailable/, true, "limit"],
  [
    /connect failure|connection failure|in standby mode|problem talking to the database/i,
    true,
    "unreachable",
  ],
  [/submissions disabled|Required partition not available|nodes are busy|ports are in use/i, true],
  [/submission failed: .*(I\/O error writing script|try again)/i, true],
  // slurm.conf is being written.
  [/s_p_parse_file: file .* is empty/, true, "unreachable"],
  [/Invalid job array specification/, false, "array-size"],
  [/Job dependency problem/, false, "dependency"],
  [
    /configuration (file|source)|error while loading shared libraries|sbatch: (command )?not found/,
    false,
    "no-command",
  ],
  [
    /submission failed: .*(invalid|requested|violates|denied|permitted|specifi(ed|cation)\b(?<!unspecified)|too long|not (available|supported)|circular|duplicate|burst buffer|exceed|requires?\b)/i,
    false,
  ],
  [/sbatch: (unrecognized option|invalid option|option .*(ambiguous|argument))/, false],
  [
    /sbatch: (error|fatal): .*(invalid|unmatched|mutually exclusive|batch script|unable to open file|no cluster|cli_filter)/i,
    false,
  ],
];

/** What sbatch's reply proves. */
export function readSubmission(result: CommandResult): Submission {
  const message = explainFailure("sbatch", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  if (result.outcome === "unknown") return { outcome: "unknown", message };

  const ids = findIds(result.stdout);
  const [schedulerJobId] = ids;
  if (result.exitCode === 0) {
    if (!schedulerJobId || ids.length > 1) {
      const reply = messageLines(`${result.stdout}\n${result.stderr}`).slice(-10).join("\n");
      return { outcome: "unknown", message: `sbatch did not print exactly one job id. ${reply}`.trim() };
    }
    const warnings = messageLines(result.stderr).filter((line) => line.startsWith("sbatch: "));
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }
  // Anything else on stderr may be a site's banner, which proves nothing.
  const words = messageLines(result.stderr).filter((line) => /(^|\/|: )sbatch: /.test(line));
  const rule = ids.length === 0 && findRefusal(words);
  if (!rule) return { outcome: "unknown", message };
  const [, temporary, kind] = rule;
  return { outcome: "refused", message: words.join("\n"), temporary, ...(kind && { kind }) };
}

function findIds(stdout: string): string[] {
  // A line without its end may hold only the first digits of an id.
  const lines = stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => line.trim());
  const matching = (pattern: RegExp) => [...new Set(lines.flatMap((line) => pattern.exec(line)?.[1] ?? []))];
  // A site's wrapper may drop --parsable.
  const spelledOut = matching(/^(?:sbatch: )?Submitted batch job ([1-9]\d*)(?: on cluster \S+)?$/i);
  return spelledOut.length ? spelledOut : matching(/^([1-9]\d*)(?:;\S+)?$/);
}

function findRefusal(words: readonly string[]): Rule | undefined {
  const last = words.findLast((line) => line.includes("submission failed")) ?? words.at(-1) ?? "";
  if (BROKEN_EXCHANGE.test(last)) return undefined;
  // An earlier try that sbatch repeated says nothing about the last one.
  const lines = words.filter((line) => !line.endsWith("retrying") && !line.endsWith("retrying."));
  const rule = REFUSALS.find(([pattern]) => lines.some((line) => pattern.test(line)));
  // A site's submit filter gives its reason in lines of its own, and no error code.
  const isFiltered =
    last.endsWith("Unspecified error") && lines.length > 1 && !BROKEN_EXCHANGE.test(lines.join());
  return rule ?? (isFiltered ? [/Unspecified error/, false] : undefined);
}
