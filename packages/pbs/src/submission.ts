import type { CommandResult, RefusalKind, Submission } from "@hpc/core";
import { explainFailure, messageLines } from "./commands.ts";
import { parseJobId } from "./job-id.ts";

type Refusal = readonly [temporary: boolean, kind?: RefusalKind];
type Rule = readonly [words: RegExp, ...Refusal];

/** The request may have arrived although its answer did not. */
const BROKEN_EXCHANGE =
  /timed? ?out|end of (file|message)|premature|protocol|connection (reset|abort)|broken pipe|communication|system error|internal/i;

/** Answers which prove that no job exists. The first that matches counts. */
const REFUSALS: readonly Rule[] = [
  [/would exceed .*limit|Maximum number of jobs/, true, "limit"],
  [/Array job exceeds|array size too large/, false, "array-size"],
  [/Invalid Job Dependency/, false, "dependency"],
  [
    /pbsconf error|pbs\.conf|error while loading shared libraries|qsub: (command )?not found/,
    false,
    "no-command",
  ],
  [
    /unknown (queue|resource|attribute)|illegal|invalid (option|account|request)|violates|exceeds|exceeded|not enabled|too long|cannot be used|cannot (submit|send environment)|directive error|unmatched|script (file|is written)|ascii script|Bad (UID|GID|Job Array)|Unauthorized|denied|rejected|No default queue|submit filter|not a valid option|can only be used|can not be used/i,
    false,
  ],
  // Torque's qsub checks these before it connects. It prints a fault of usage in brackets.
  [
    /may not mix|is incompatible with|cannot combine|can only be applied|run as root|attr=value|^\[qsub: /m,
    false,
  ],
];

/** PBS Pro exits with this when one of the site's hooks rejects a job, in whatever words the hook chose. */
const HOOK_REJECTION = 32;

/** What qsub's reply proves. */
export function readSubmission(result: CommandResult, script: string): Submission {
  const message = explainFailure("qsub", result);
  if (result.outcome === "not-started")
    return { outcome: "refused", message, temporary: false, kind: "no-command" };
  if (result.outcome === "unknown") return { outcome: "unknown", message };

  const ids = findIds(result.stdout);
  const [schedulerJobId] = ids;
  if (schedulerJobId && ids.length === 1 && result.exitCode === 0)
    return { outcome: "accepted", schedulerJobId };
  if (result.exitCode === 0 || ids.length > 0) {
    const reply = messageLines(`${result.stdout}\n${result.stderr}`).slice(-10).join("\n");
    return { outcome: "unknown", message: `qsub did not end with exactly one job id. ${reply}`.trim() };
  }
  const refusal = findRefusal(result.stderr, result.exitCode, script);
  if (!refusal) return { outcome: "unknown", message };
  const [temporary, kind] = refusal;
  return { outcome: "refused", message, temporary, ...(kind && { kind }) };
}

/** A bare number in a site's banner must not compete with an id that names its server. */
function findIds(stdout: string): string[] {
  const ids = messageLines(stdout).filter((line) => parseJobId(line));
  const named = ids.filter((id) => /\..*[a-z]/i.test(id));
  return named.length ? named : ids.filter((id) => !id.includes("."));
}

function findRefusal(stderr: string, exitCode: number, script: string): Refusal | undefined {
  // Anything else on stderr may be a site's banner, which proves nothing.
  const words = messageLines(stderr)
    .filter((line) => /(^|\/|: )qsub: |^\[.*\]$|^(pbsconf error|qsub can not|Cannot find an attr)/.test(line))
    .join("\n");
  if (/cannot connect to server/.test(words)) return [true, "unreachable"];
  if (BROKEN_EXCHANGE.test(words)) return undefined;
  // PBS Pro cannot wait for one task of an array.
  if (/illegal -W value|directive error: -W depend/.test(words) && /^#PBS -W depend=.*\[\d+\]/m.test(script))
    return [false, "dependency"];
  const rule = REFUSALS.find(([pattern]) => pattern.test(words));
  if (rule) return [rule[1], rule[2]];
  return exitCode === HOOK_REJECTION && words ? [false] : undefined;
}
