import type { CommandResult, RefusalKind, Submission } from "@hpc/core";
import { explainFailure, messageLines } from "@hpc/host";
import { toPlainId } from "./job-id.ts";

/** Flux words a lost connection like any other error, so only these prove that no job exists. The first match counts. */
const REFUSALS: readonly { words: RegExp; temporary: boolean; kind?: RefusalKind }[] = [
  { words: /Unable to connect to Flux/, temporary: true, kind: "unreachable" },
  { words: /max(imum)?[ _](number of )?active[ _]jobs/i, temporary: true, kind: "limit" },
  { words: /job submission (to \S+ )?is disabled/, temporary: true },
  { words: /dependency: after\w*: /, temporary: false, kind: "dependency" },
  {
    words:
      /\[Errno (1|22)\]|flux batch: error:|argument parsing failed|: line \d+: |ERROR: (--[\w-]+[=:]|No such file or directory: ')|\binvalid\b|exceeds policy limit|unsatisfiable|not (supported|permitted|appear)|must (not )?be |can only be|cannot find (user|bank)|Bank that user/i,
    temporary: false,
  },
];

export function readSubmission(result: CommandResult): Submission {
  const message = explainFailure("flux", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  if (result.outcome === "unknown") return { outcome: "unknown", message };
  // A banner's word may start with an f too. A real id has more digits from the instance's first second on.
  const ids = (result.stdout.match(/^[ƒf]\w{5,}(?=\r?\n)/gm) ?? []).flatMap((line) => toPlainId(line) ?? []);
  const [schedulerJobId, rival] = ids;
  if (result.exitCode === 0) {
    if (!schedulerJobId || rival)
      return { outcome: "unknown", message: "flux batch printed no single job id." };
    const warnings = messageLines(result.stderr);
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }
  const refusal = REFUSALS.find(({ words }) => words.test(result.stderr));
  if (!refusal || schedulerJobId) return { outcome: "unknown", message };
  const { temporary, kind } = refusal;
  return { outcome: "refused", message, temporary, ...(kind && { kind }) };
}
