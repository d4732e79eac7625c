import { isTerminal, type JobState } from "@hpc/core";
import type { ClientEvent, ClientEvents } from "./api.ts";
import type { JobStatus } from "./status.ts";

type Handler = (event: never) => unknown;

const STATE_EVENTS = {
  RUNNING: "started",
  SUCCEEDED: "succeeded",
  FAILED: "failed",
  CANCELLED: "cancelled",
  TIMED_OUT: "timedOut",
  LOST: "lost",
} as const satisfies Partial<Record<JobState, keyof ClientEvents>>;

/** Turns successive views of jobs into events, each told once. */
export class Events {
  readonly #handlers = new Map<keyof ClientEvents | "*", Set<Handler>>();
  readonly #seen = new Map<string, JobStatus>();
  readonly #active = new Set<string>();
  readonly #warned = new Set<string>();
  #isBusy = false;

  get isHeard(): boolean {
    return [...this.#handlers].some(
      ([type, handlers]) => type !== "warning" && type !== "waiting" && handlers.size,
    );
  }

  on(type: keyof ClientEvents | "*", handler: Handler): void {
    this.#handlers.set(type, (this.#handlers.get(type) ?? new Set()).add(handler));
  }

  off(type: keyof ClientEvents | "*", handler: Handler): void {
    this.#handlers.get(type)?.delete(handler);
  }

  emit(event: ClientEvent): void {
    const complain = (error: unknown) => {
      if (event.type !== "warning")
        this.warn(`A handler of ${event.type} threw: ${(error as Error)?.message ?? error}`);
    };
    for (const handler of [...(this.#handlers.get(event.type) ?? []), ...(this.#handlers.get("*") ?? [])]) {
      try {
        Promise.resolve(handler(event as never)).catch(complain);
      } catch (error) {
        complain(error);
      }
    }
  }

  /** A waiter meets the same trouble at every look, and says so once. */
  warn(message: string): void {
    const kind = message.replace(/\d+-[a-z\d]+\.json/, "");
    if (this.#warned.has(kind)) return;
    this.#warned.add(kind);
    this.emit({ type: "warning", message });
  }

  knows(id: string): boolean {
    return this.#seen.has(id);
  }

  /** Takes a view as the starting point for a job, without telling of how it got there. */
  assume(job: JobStatus): void {
    if (!this.#seen.has(job.id)) this.#seen.set(job.id, job);
    this.#track(this.#seen.get(job.id) as JobStatus);
  }

  /** Tells of what is new in these views. */
  see(jobs: readonly JobStatus[]): void {
    for (const job of jobs) {
      const before = this.#seen.get(job.id);
      if (before === job) continue;
      this.#seen.set(job.id, job);
      this.#track(job);
      this.#tell(job, before);
    }
    if (!this.#isBusy || this.#active.size) return;
    this.#isBusy = false;
    this.emit({ type: "allDone" });
  }

  #tell(job: JobStatus, before: JobStatus | undefined): void {
    const retries = job.attempts.slice((before?.attempts.length ?? 1) - 1, -1);
    const fresh = job.transitions.slice(before?.transitions.length ?? 0);
    // An array that was lost and then found has a new end in the place of the old one.
    if (!fresh.length && before && before.state !== job.state) fresh.push(...job.transitions.slice(-1));
    const retry = (failed: JobStatus["attempts"][number] | undefined) =>
      failed && this.emit({ type: "retrying", job, failed });
    for (const transition of fresh) {
      if (transition.to === "QUEUED" && transition.from !== "SUBMITTED") retry(retries.shift());
      this.emit({ type: "stateChange", job, transition });
      if (transition.to in STATE_EVENTS) {
        if (isTerminal(transition.to)) while (retries.length) retry(retries.shift());
        this.emit({ type: STATE_EVENTS[transition.to as keyof typeof STATE_EVENTS], job });
      }
    }
    while (retries.length) retry(retries.shift());
  }

  #track(job: JobStatus): void {
    if (isTerminal(job.state)) this.#active.delete(job.id);
    else this.#active.add(job.id);
    this.#isBusy ||= this.#active.size > 0;
  }
}
