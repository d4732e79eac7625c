import type { JobAddress } from "@hpc/core";

/** `123`, the array task `123_4`, or the component `123+1` of a heterogeneous job. */
export interface JobId {
  job: string;
  task?: number;
  component?: number;
}

/** Slurm's commands cut a larger number down to 32 bits, which would name some other job. */
const MAX_ID = 0xffff_fffd;

const ID = /^([1-9]\d{0,9})(?:_(\d{1,9})|\+(\d{1,4}))?$/;

export function isJobId(text: string): boolean {
  return ID.test(text) && Number.parseInt(text, 10) <= MAX_ID;
}

export function parseJobId(text: string): JobId | null {
  if (!isJobId(text)) return null;
  const match = ID.exec(text) as RegExpExecArray;
  return {
    job: match[1] as string,
    task: match[2] ? Number(match[2]) : undefined,
    component: match[3] ? Number(match[3]) : undefined,
  };
}

export function formatAddress({ schedulerJobId, taskIndex }: JobAddress): string {
  return taskIndex === undefined ? schedulerJobId : `${schedulerJobId}_${taskIndex}`;
}

export function explainStrangeId(text: string): string {
  return `${JSON.stringify(text)} is not a Slurm job id, like 123 or 123_4.`;
}

/** Reads the `0-99:3,200%10` of waiting tasks, without expanding it. Null if it is garbled. */
export function readTaskRanges(text: string): { first: number; last: number; step: number }[] | null {
  const ranges = text
    .replace(/%\d+$/, "")
    .split(",")
    .map((part) => {
      const [, first, last = first, step = 1] = /^(\d{1,9})(?:-(\d{1,9})(?::(\d{1,9}))?)?$/.exec(part) ?? [];
      return { first: Number(first), last: Number(last), step: Number(step) };
    });
  return ranges.every(({ first, last, step }) => first <= last && step > 0) ? ranges : null;
}
