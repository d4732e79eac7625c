import type { Sources } from "./sources.ts";

export const CALL_FORMAT = 1;

/** What a job is to run. */
export interface Call {
  format: number;
  module: string;
  name: string;
  sources: Sources;
}

/** Under `files/` in the job's folder. `arguments` has a line for each task. */
export const CALL_FILES = { call: "call.json", arguments: "arguments" } as const;

export function callPath(jobDir: string, file: keyof typeof CALL_FILES): string {
  return `${jobDir}/files/${CALL_FILES[file]}`;
}

/** Each attempt has its own, so that an old exception is never taken for the cause of a later end. */
export function resultPath(jobDir: string, attempt: number | string, task?: number | string): string {
  return `${jobDir}/attempt-${attempt}/${task === undefined ? "" : `${task}.`}result`;
}

/** Where each line lies, as `START+LENGTH` in bytes, so that a task reads its own argument and no other. */
export function spansOf(lines: readonly string[]): string[] {
  let end = 0;
  return lines.map((line) => {
    const [start, length] = [end, Buffer.byteLength(line)];
    end += length + 1;
    return `${start}+${length}`;
  });
}

export function parseSpan(span: string): { start: number; end: number } {
  const [start = 0, length = 0] = span.split("+").map(Number);
  return { start, end: start + length - 1 };
}
