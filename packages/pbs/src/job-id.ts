import type { JobAddress } from "@hpc/core";

/** `7.head` is a job, `7[].head` an array and `7[3].head` one of its tasks. */
export interface JobId {
  number: string;
  isArray: boolean;
  taskIndex?: number;
  /** The server, with its leading dot. Some sites print none. */
  suffix: string;
}

export function parseJobId(text: string): JobId | null {
  const [, number, index, suffix = ""] = /^(\d+)(?:\[(\d*)\])?(\.\w[\w.:@-]*)?$/.exec(text) ?? [];
  if (number === undefined) return null;
  return { number, isArray: index !== undefined, taskIndex: index ? Number(index) : undefined, suffix };
}

/** The id that qsub gave. */
export function wholeId({ number, isArray, suffix }: JobId): string {
  return `${number}${isArray ? "[]" : ""}${suffix}`;
}

export function isWholeArray(id: JobId): boolean {
  return id.isArray && id.taskIndex === undefined;
}

export function formatId(id: JobId): string {
  return formatAddress({ schedulerJobId: wholeId(id), taskIndex: id.taskIndex });
}

export function formatAddress({ schedulerJobId, taskIndex }: JobAddress): string {
  return taskIndex === undefined ? schedulerJobId : schedulerJobId.replace("[]", `[${taskIndex}]`);
}

/** Whether `asked` names `found` or its array. A server goes by its short name, its full name or none. */
export function names(asked: JobId, found: JobId): boolean {
  const [one, other] = [asked, found].map(({ suffix }) => /^\.([^.:@]+)/.exec(suffix)?.[1]?.toLowerCase());
  return (
    asked.number === found.number &&
    asked.isArray === found.isArray &&
    (asked.taskIndex === undefined || asked.taskIndex === found.taskIndex) &&
    (!one || !other || one === other)
  );
}
