import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { Job, type JobEvent, type JobRecord } from "./job.ts";
import { JOB_ID, jobFiles, type Spool, unlessMissing } from "./layout.ts";

/** A journal as far as it has been read. */
export interface Reading {
  job: Job;
  offset: number;
  /** Its first bytes, which hold the job's nonce. */
  head: Buffer;
}

const HEAD_BYTES = 48;

/** The leading line break cuts off whatever a full disk or a power cut left half written. */
export function journalLines(entries: readonly (JobRecord | JobEvent)[]): string {
  return `\n${entries.map((entry) => JSON.stringify(entry)).join("\n")}\n`;
}

/** Reads a job, or only what was added since `earlier`, whose job it updates. Null when there is none. */
export function readJournal(spool: Spool, id: string, earlier?: Reading): Reading | null {
  if (!JOB_ID.test(id)) return null;
  // In the order that a journal moves, so that it cannot slip between the two.
  const file =
    unlessMissing(() => openSync(jobFiles(join(spool.active, id)).journal, "r")) ??
    unlessMissing(() => openSync(join(spool.ended, id), "r"));
  if (file === null) return null;
  try {
    const head = readBytes(file, 0, HEAD_BYTES);
    let { job, offset = 0 }: Partial<Reading> = earlier?.head.equals(head) ? earlier : {};
    const added = readBytes(file, offset, fstatSync(file).size - offset);
    const whole = added.lastIndexOf("\n") + 1;
    for (const line of added.toString("utf8", 0, whole).split("\n")) {
      const entry = parseLine(line);
      if (entry && "nonce" in entry) job = new Job(entry);
      else if (entry) job?.apply(entry);
    }
    return job ? { job, head, offset: offset + whole } : null;
  } finally {
    closeSync(file);
  }
}

function readBytes(file: number, from: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafeSlow(Math.max(0, length));
  return buffer.subarray(0, buffer.length && readSync(file, buffer, 0, buffer.length, from));
}

function parseLine(line: string): JobRecord | JobEvent | null {
  try {
    return line.startsWith("{") ? JSON.parse(line) : null;
  } catch {
    return null;
  }
}
