import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { ProcessTable } from "../processes/table.ts";
import { createSurvey } from "../processes/trees.ts";
import type { Command } from "../spool/inbox.ts";
import type { Job, Wait } from "../spool/job.ts";
import { readJournal } from "../spool/journal.ts";
import { JOB_ID, jobFiles, list, type Spool } from "../spool/layout.ts";
import { ActiveJob } from "./active-job.ts";
import { launch } from "./launch.ts";
import { LONGEST_PAUSE_MS, Run } from "./run.ts";
import { obstacle } from "./waits.ts";

/** The pause after a survey, over its cost, unless that would pass the longest pause. */
const REST_FACTOR = 10;

/** The unfinished jobs of one spool, and their running tasks. */
export class Queue {
  readonly #spool: Spool;
  readonly #table: ProcessTable;
  readonly #wake: () => void;
  readonly #survey: ReturnType<typeof createSurvey>;
  /** In the order of their turns. A job that starts a task goes to the back. */
  readonly #jobs = new Map<string, ActiveJob>();
  /** Finished jobs that others wait for. */
  readonly #upstreams = new Map<string, Job | null>();
  #runs: Run[] = [];
  /** Of the last few surveys. One slow survey says more about the machine's load than about the next. */
  #costs = [0, 0, 0];

  constructor(spool: Spool, table: ProcessTable, wake: () => void) {
    this.#spool = spool;
    this.#table = table;
    this.#wake = wake;
    this.#survey = createSurvey(table);
  }

  /** Whether every job waits for something that only a command can bring. */
  get isIdle(): boolean {
    const now = Date.now();
    const mayStart = ({ job }: ActiveJob) =>
      job.ready.size > 0 && ((job.record.notBefore ?? 0) > now || !this.#obstacle(job, now));
    return !this.#runs.length && ![...this.#jobs.values()].some(mayStart);
  }

  get upstreamIds(): Set<string> {
    const edges = [...this.#jobs.values()].flatMap(({ job }) => job.dependencies);
    return new Set(edges.map(({ schedulerJobId }) => schedulerJobId));
  }

  /** Takes in new jobs, and adopts the tasks that an earlier supervisor left running. */
  admit(): void {
    const ids = list(this.#spool.active).filter((id) => JOB_ID.test(id) && !this.#jobs.has(id));
    for (const id of ids.sort((a, b) => Number(a) - Number(b))) {
      const folder = join(this.#spool.active, id);
      const job = existsSync(jobFiles(folder).journal) && readJournal(this.#spool, id)?.job;
      if (!job) {
        rmSync(folder, { recursive: true, force: true });
        continue;
      }
      const owner = new ActiveJob(this.#spool, job);
      const adopted = [...job.tasks].flatMap(([index, { start, end }]) =>
        start && !end ? new Run(owner, index, start, this.#table) : [],
      );
      this.#jobs.set(id, owner);
      this.#runs.push(...adopted);
    }
    const needed = this.upstreamIds;
    for (const id of this.#upstreams.keys()) if (!needed.has(id)) this.#upstreams.delete(id);
  }

  /** Looks at the processes. `obey`, `enforce` and `abandon` go by what it saw. */
  survey(): void {
    if (!this.#runs.length) return;
    const began = performance.now();
    this.#survey(this.#runs.map(({ tree }) => tree));
    this.#costs = [...this.#costs.slice(1), performance.now() - began];
  }

  obey(command: Command, now: number): void {
    if (command.type === "rewire")
      this.#jobs.get(command.id)?.note({ type: "rewired", dependencies: command.dependencies });
    if (!("jobs" in command)) return;
    for (const address of command.jobs) {
      const owner = this.#jobs.get(address.schedulerJobId);
      if (!owner) continue;
      const tasks = owner.job.select(address).filter((index) => owner.job.isWaiting(index));
      if (command.type !== "cancel") {
        owner.note({ type: command.type === "hold" ? "held" : "released", tasks });
        continue;
      }
      owner.note({ type: "ended", tasks, end: { at: now, outcome: { kind: "cancelled" } } });
      for (const run of this.#runs) {
        if (run.owner === owner && (address.taskIndex ?? run.index) === run.index)
          run.stop({ cause: "CANCELLED", detail: "" }, now);
      }
    }
  }

  /** Applies limits and records ends. True when a task has ended. */
  enforce(now: number): boolean {
    const count = this.#runs.length;
    try {
      forAll(this.#runs, (run) => run.advance(now));
    } finally {
      this.#runs = this.#runs.filter((run) => !run.isOver);
    }
    return this.#runs.length < count;
  }

  /** Starts tasks in turn. Nobody overtakes a job that lacks only cores, so a wide job cannot starve. */
  dispatch(now: number): void {
    let used = this.#runs.reduce((sum, { owner }) => sum + owner.job.record.cores, 0);
    // A map's iterator comes again to an entry that is moved to the back.
    for (const [id, owner] of this.#jobs) {
      const { ready, record } = owner.job;
      const [task] = ready;
      if (task === undefined || this.#obstacle(owner.job, now)) continue;
      if (used > 0 && used + record.cores > record.capacity) return;
      this.#jobs.delete(id);
      this.#jobs.set(id, owner);
      const run = launch(owner, task, this.#table, this.#wake);
      if (run) this.#runs.push(run);
      used += run ? record.cores : 0;
      // This may have freed a job that was passed over.
      if (!run || owner.job.ready.size === 0) this.#wake();
    }
  }

  /** Writes down what has changed, and puts finished jobs away. */
  save(now: number): void {
    forAll(this.#jobs.values(), (owner) => {
      const { job } = owner;
      const wait = job.ready.size ? this.#obstacle(job, now) : job.wait;
      if (wait?.reason !== job.wait?.reason) owner.note({ type: "waiting", wait });
      owner.save();
      if (!job.isFinished) return;
      owner.archive(this.#spool);
      this.#jobs.delete(job.record.id);
      rmSync(owner.folder, { recursive: true, force: true });
    });
  }

  /** Kills the tasks whose records were deleted, since nobody could see or cancel them any more. */
  abandon(now: number): void {
    const gone = [...this.#jobs].filter(([, { folder }]) => !existsSync(jobFiles(folder).journal));
    for (const [id, owner] of gone) {
      for (const run of this.#runs) if (run.owner === owner) run.destroy(now);
      this.#runs = this.#runs.filter((run) => run.owner !== owner);
      this.#jobs.delete(id);
    }
  }

  /** How long the running tasks may go unwatched. */
  pause(now: number): number {
    const wanted = Math.min(...this.#runs.map((run) => run.pause(now)));
    return Math.min(LONGEST_PAUSE_MS, Math.max(wanted, REST_FACTOR * Math.min(...this.#costs)));
  }

  #obstacle(job: Job, now: number): Wait | null {
    return obstacle(job, now, (id) => {
      const known = this.#jobs.get(id)?.job ?? this.#upstreams.get(id);
      if (known !== undefined) return known;
      const read = readJournal(this.#spool, id)?.job ?? null;
      if (!read || read.isFinished) this.#upstreams.set(id, read);
      return read;
    });
  }
}

/** One item's trouble does not keep the rest from their turn. The first error is thrown afterwards. */
function forAll<Item>(items: Iterable<Item>, action: (item: Item) => void): void {
  const errors: unknown[] = [];
  for (const item of items) {
    try {
      action(item);
    } catch (error) {
      errors.push(error);
    }
  }
  if (errors.length) throw errors[0];
}
