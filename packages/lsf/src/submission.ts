import type { CommandResult, RefusalKind, Submission, SubmitRequest } from "@hpc/core";
import { messageLines } from "@hpc/host";
import { explainFailure, OUTAGE, type Run } from "./commands.ts";
import { TRIES_MARK } from "./runtime.ts";

const ACCEPTED = /^Job <([1-9]\d*)> is submitted to (?:default )?queue <.*>\.?$/;

/** With these, bsub would hide the id, block, or only check the request. */
const DISRUPTIVE = ["BSUB_QUIET*", "BSUB_BLOCK", "BSUB_CHK_RESREQ"];
/** What a parent job was given, and LSF might not set anew. */
const ALLOCATION = ["LSB_JOBINDEX*", "LSB_DJOB_*", "LSB_AFFINITY_HOSTFILE", "CUDA_VISIBLE_DEVICES*"];

/** bsub says "Job not submitted" even when the request went out and only the reply was lost. */
const LOST_REPLY =
  /sending\/receiving|Connection reset|Communication time ?out|timed out|XDR|protocol error|End of file|internal error|System call failed|processing your request/i;
const NEVER_SENT =
  /LIM is down|Cannot locate (master|management host) LIM|Connection refused|Timeout on connect/i;
const REFUSED = /Job not submitted|Request aborted by esub|(illegal|invalid) option|^Usage: bsub/im;

const KINDS: readonly [RegExp, RefusalKind, temporary: boolean][] = [
  [NEVER_SENT, "unreachable", true],
  [/Pending job (slots )?threshold reached|reached its job limit|No job Id can be used now/i, "limit", true],
  [/Job array index too large/i, "array-size", false],
  [/No matching job found|Dependency condition invalid or never satisfied/i, "dependency", false],
];

export async function submit(run: Run, { script, cwd, env }: SubmitRequest): Promise<Submission> {
  // As an argument, the script's directives are read only at some sites.
  const result = await run("bsub", [], {
    input: script,
    cwd,
    baseEnv: env,
    unset: [...DISRUPTIVE, ...(env?.LSB_JOBID ? ALLOCATION : [])],
    // bsub would otherwise wait out an outage or a full queue, and submit long after we gave up on it.
    env: env?.LSB_NTRIES === undefined ? { LSB_NTRIES: "1", [TRIES_MARK]: "1" } : {},
  });
  return readSubmission(result);
}

function readSubmission(result: CommandResult): Submission {
  if (result.outcome === "not-started")
    return { outcome: "refused", message: result.message, temporary: false, kind: "no-command" };
  const lines = messageLines(`${result.stdout}\n${result.stderr}`);
  const [schedulerJobId, rival] = lines.flatMap((line) => ACCEPTED.exec(line)?.[1] ?? []);
  if (schedulerJobId && !rival) {
    const warnings = messageLines(result.stderr).filter((line) => !ACCEPTED.test(line) && !OUTAGE.test(line));
    return { outcome: "accepted", schedulerJobId, ...(warnings.length > 0 && { warnings }) };
  }
  const message = explainFailure("bsub", result);
  if (rival || result.outcome === "unknown" || result.exitCode === 0) return { outcome: "unknown", message };
  const text = lines.join("\n");
  if (!REFUSED.test(text) || LOST_REPLY.test(text)) return { outcome: "unknown", message };
  const [, kind, temporary = false] = KINDS.find(([pattern]) => pattern.test(text)) ?? [];
  if (!kind && OUTAGE.test(text)) return { outcome: "unknown", message };
  const hint = /MEMLIMI?T value should be/.test(text)
    ? " This version takes no unit there: set the option memory_unit to the site's LSF_UNIT_FOR_LIMITS."
    : "";
  return { outcome: "refused", message: message + hint, temporary, ...(kind && { kind }) };
}
