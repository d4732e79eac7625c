import type { JobStatus } from "../status.ts";

/** A function's job ended badly with no exception to blame: it was killed, cancelled, refused or lost. */
export class JobFailedError extends Error {
  override readonly name = "JobFailedError";
  /** Its `state` and `cause` say which. */
  readonly job: JobStatus;

  constructor(job: JobStatus, lastOutput = "", options?: ErrorOptions) {
    const words = [`Job ${job.id} (${job.name}) ended ${job.state}.`, job.reason, job.remedy];
    super(words.filter(Boolean).join(" ") + (lastOutput && `\nIts last lines:\n${lastOutput}`), options);
    this.job = job;
    // Or Node would print the whole status under the message.
    Object.defineProperty(this, "job", { enumerable: false });
  }
}
