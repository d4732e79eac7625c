import { appendFileSync, closeSync, constants, fdatasyncSync, openSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Job, JobEvent } from "../spool/job.ts";
import { journalLines } from "../spool/journal.ts";
import { jobFiles, type Spool } from "../spool/layout.ts";

/** An unfinished job in the supervisor's hands. Its events wait in memory for as long as the disk is full. */
export class ActiveJob {
  readonly job: Job;
  readonly folder: string;
  #unsaved: JobEvent[] = [];

  constructor(spool: Spool, job: Job) {
    this.job = job;
    this.folder = join(spool.active, job.record.id);
  }

  note(event: JobEvent): void {
    this.job.apply(event);
    this.#unsaved.push(event);
  }

  /** Throws when the journal cannot be written. */
  save({ durable = false } = {}): void {
    if (!this.#unsaved.length) return;
    const files = jobFiles(this.folder);
    // The environment may hold secrets, and must be gone by the time anyone learns of the end.
    if (this.job.isFinished) rmSync(files.environment, { force: true });
    const file = openSync(files.journal, constants.O_WRONLY | constants.O_APPEND);
    try {
      appendFileSync(file, journalLines(this.#unsaved));
      this.#unsaved = [];
      if (durable) fdatasyncSync(file);
    } finally {
      closeSync(file);
    }
  }

  /** Keeps the journal alone. */
  archive(spool: Spool): void {
    renameSync(jobFiles(this.folder).journal, join(spool.ended, this.job.record.id));
  }
}
