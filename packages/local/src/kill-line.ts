export const KILL_PHRASES = {
  OUT_OF_MEMORY: "was killed for memory",
  TIME_LIMIT: "was stopped at its time limit",
  CANCELLED: "was cancelled",
} as const;

export type KillCause = keyof typeof KILL_PHRASES;

/** Not anchored: the job may have left a line unfinished. It reads the same to grep -E and to JavaScript. */
export const KILL_PATTERN = `hpc-local: job ([0-9_]+) (${Object.values(KILL_PHRASES).join("|")})`;

/** A kill that the supervisor has decided on. `detail` ends the sentence that its phrase begins. */
export interface Kill {
  cause: KillCause;
  detail: string;
}

export function killLine(runId: string, { cause, detail }: Kill): string {
  return `hpc-local: job ${runId} ${KILL_PHRASES[cause]}${detail}.\n`;
}

export function memoryKill(usedBytes: number, limit: string): Kill {
  const detail = `: it used ${Math.ceil(usedBytes / 2 ** 20)}M, over its limit of ${limit}`;
  return { cause: "OUT_OF_MEMORY", detail };
}

export const MEMORY_FIGURES = /it used (\d{1,9}M), over its limit of (\d+[BKMGT])\./;
