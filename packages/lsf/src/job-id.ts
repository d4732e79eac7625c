import type { JobAddress } from "@hpc/core";

/** Reads `123` or `123[4]`. It refuses 0, which to LSF means all of the user's jobs. */
export function parseJobId(text = ""): JobAddress | null {
  const [, schedulerJobId, index] = /^([1-9]\d{0,9})(?:\[([1-9]\d{0,9})\])?$/.exec(text) ?? [];
  if (!schedulerJobId) return null;
  return index ? { schedulerJobId, taskIndex: Number(index) } : { schedulerJobId };
}

export function formatJobId({ schedulerJobId, taskIndex }: JobAddress): string {
  return taskIndex === undefined ? schedulerJobId : `${schedulerJobId}[${taskIndex}]`;
}
