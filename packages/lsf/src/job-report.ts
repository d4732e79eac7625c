import type { KillSign } from "@hpc/core";
import { TERMINATIONS, terminationOf } from "./terminations.ts";
import { readMemory } from "./values.ts";

export const KILL_PATTERN = `^(${Object.keys(TERMINATIONS).join("|")}): `;

/** Reads the report that LSF adds to a job's output file when the job ends. The last one counts. */
export function readLog(text: string, runId?: string): KillSign | null {
  const report = text
    .split(/^(?=Subject: Job \d)/m)
    .findLast((part) => runId === undefined || part.startsWith(`Subject: Job ${runId}:`));
  // The script that the report quotes, and the job's own output, may say anything.
  const own = report?.replace(/^# LSBATCH: [\s\S]*?^-{60}$/m, "").split(/^The output \(if any\)/m)[0] ?? "";
  const line = own.match(new RegExp(`${KILL_PATTERN}.*`, "m"))?.[0].trim();
  const ending = terminationOf(line);
  if (!line || !ending) return null;
  if (ending.state === "QUEUED") return { cause: "REQUEUED", line };
  if (ending.state === "CANCELLED") return { cause: "CANCELLED", line };
  // The peak is the sum over all of the job's nodes.
  const isSpread = /^Job was executed on host\(s\) .*\n\s+</m.test(own);
  const peakMemory = isSpread ? undefined : readMemory(/^\s*Max Memory\s*:(.*)/m.exec(own)?.[1]);
  return { cause: ending.cause as KillSign["cause"], line, ...(peakMemory && { peakMemory }) };
}
