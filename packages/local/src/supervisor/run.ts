import type { ChildProcess } from "node:child_process";
import { appendFileSync, closeSync, rmSync } from "node:fs";
import { constants } from "node:os";
import { type Kill, killLine, memoryKill } from "../kill-line.ts";
import { logPaths } from "../log-path.ts";
import type { ProcessInfo, ProcessTable } from "../processes/table.ts";
import { cpuSecondsOf, type Tree, treeOf } from "../processes/trees.ts";
import { type Outcome, runId, type Start, type Task } from "../spool/job.ts";
import { jobFiles } from "../spool/layout.ts";
import type { ActiveJob } from "./active-job.ts";
import { MemoryGauge } from "./gauge.ts";
import { openLog, readExitNote } from "./keeper.ts";

const SHORTEST_PAUSE_MS = 15;
export const LONGEST_PAUSE_MS = 250;
/** About the fastest that a program can fill memory. */
const FILL_BYTES_PER_MS = 10 * 2 ** 20;
/** Lets a `tee` that the script left behind write its last lines. */
const LEFTOVER_MS = 100;
/** A process that survives KILL for this long is stuck in the kernel, or is another user's. */
const UNKILLABLE_MS = 10_000;

/** One running task: watches its limits, stops it, and records its end. */
export class Run {
  readonly owner: ActiveJob;
  readonly index: number;
  readonly tree: Tree;
  readonly #start: Start;
  readonly #gauge: MemoryGauge;
  readonly #rebooted: boolean;
  /** Absent when the run was adopted from an earlier supervisor. */
  readonly #child?: ChildProcess;
  /** The most that a survey has shown. The keeper's own count misses processes whose parent was killed. */
  #cpuSeconds = 0;
  #terminated = false;
  #endedAt?: number;
  #killedAt?: number;

  constructor(owner: ActiveJob, index: number, start: Start, table: ProcessTable, child?: ChildProcess) {
    const { record } = owner.job;
    this.owner = owner;
    this.index = index;
    this.#start = start;
    this.#child = child;
    this.#gauge = new MemoryGauge(table, record.memory?.bytes);
    this.#gauge.peak = this.#task.killed?.peakBytes ?? 0;
    this.#rebooted = start.boot !== table.boot();
    this.tree = treeOf(record, index, start, table, child !== undefined);
  }

  get isOver(): boolean {
    return !this.#task.start || this.#task.end !== undefined;
  }

  /** Acts on a fresh survey of the tree. */
  advance(now: number): void {
    // Only a survey that began after the keeper's end is sure to show all that the script left behind.
    const wasEnded = this.#child ? outcomeOf(this.#child) !== undefined : this.#endedAt !== undefined;
    if (!this.#isKept) this.#endedAt ??= now;
    else if (!this.#killedAt) this.#enforceLimits(now);

    const { killed } = this.#task;
    const graceEnd = killed && killed.at + (killed.kill.cause === "OUT_OF_MEMORY" ? 0 : this.#record.grace);
    const deadline = graceEnd ?? (this.#endedAt && this.#endedAt + LEFTOVER_MS);
    if (deadline && now >= deadline) this.destroy(now);
    else if (killed && !this.#terminated) this.#terminated = send("SIGTERM", this.#processes);

    const givenUp = this.#killedAt !== undefined && now > this.#killedAt + UNKILLABLE_MS;
    const isClear = !this.#processes.length && (!this.tree.inDoubt || this.#killedAt !== undefined);
    if (givenUp || (wasEnded && isClear)) this.#finish(now);
  }

  /** Records a kill, which `advance` carries out. A script that has already ended keeps its own outcome. */
  stop(kill: Kill, now: number): void {
    if (this.#task.killed || !this.#isKept) return;
    this.owner.note({ type: "killed", task: this.index, kill, at: now, peakBytes: this.#gauge.peak });
    const record = this.#record;
    // Neither a full disk nor a deleted log may spare the job. The journal is tried again later.
    regardless(() => this.owner.save());
    regardless(() => {
      const log = openLog(logPaths(record, this.index).stderr);
      regardless(() => appendFileSync(log, killLine(runId(record.id, record.tasks && this.index), kill)));
      closeSync(log);
    });
  }

  /** Sends KILL to all but the keeper, which then notes the script's end and leaves. */
  destroy(now: number): void {
    this.#killedAt ??= now;
    send("SIGKILL", this.#processes);
  }

  /** How long the run may go unwatched. */
  pause(now: number): number {
    if (this.#task.killed || this.#endedAt) return SHORTEST_PAUSE_MS;
    const { memory, time, warning } = this.#record;
    const age = now - this.#start.at;
    const pauses = [
      LONGEST_PAUSE_MS,
      // A short job should get a figure for its peak too.
      age / 2,
      memory && (memory.bytes - this.#gauge.current) / FILL_BYTES_PER_MS,
      time && time.milliseconds - age,
      warning && !this.#task.warned ? warning.after - age : undefined,
    ];
    return Math.max(SHORTEST_PAUSE_MS, Math.min(...pauses.filter((pause) => pause !== undefined)));
  }

  get #record() {
    return this.owner.job.record;
  }

  get #task(): Task {
    return this.owner.job.tasks.get(this.index) ?? {};
  }

  /** All that must end with the run. */
  get #processes(): ProcessInfo[] {
    return [...this.#own, ...(this.tree.guests?.members ?? [])];
  }

  get #own(): ProcessInfo[] {
    return this.tree.members.filter(({ pid }) => pid !== this.tree.root.pid);
  }

  get #isKept(): boolean {
    return this.tree.members.some(({ pid }) => pid === this.tree.root.pid);
  }

  #enforceLimits(now: number): void {
    const { memory, time, warning } = this.#record;
    const age = now - this.#start.at;
    this.#gauge.sample(this.#own);
    this.#cpuSeconds = Math.max(this.#cpuSeconds, cpuSecondsOf(this.tree) ?? 0);
    if (memory && this.#gauge.peak > memory.bytes) {
      this.stop(memoryKill(this.#gauge.peak, memory.text), now);
      // Also in the grace of an earlier kill, whose verdict stands.
      this.destroy(now);
    } else if (time && age >= time.milliseconds) {
      this.stop({ cause: "TIME_LIMIT", detail: ` of ${time.text}` }, now);
    } else if (warning && age >= warning.after && !this.#task.warned && !this.#task.killed) {
      const script = this.#own.filter(({ parent }) => parent === this.tree.root.pid);
      if (send(warning.signal, script)) this.owner.note({ type: "warned", task: this.index });
    }
  }

  #finish(now: number): void {
    const path = jobFiles(this.owner.folder).exitNote(this.index, this.#start.pid);
    const note = readExitNote(path);
    const seen = this.#child && outcomeOf(this.#child);
    const noted = this.#rebooted && note?.interrupted ? undefined : note?.outcome;
    const tasks = [this.index];
    if (noted === "unstarted" && !this.#task.killed) this.owner.note({ type: "requeued", tasks });
    else {
      const unknown: Outcome = { kind: this.#rebooted ? "rebooted" : "unknown" };
      const outcome = (noted !== "unstarted" && noted) || seen || unknown;
      const at = this.#child || !note ? now : Math.max(note.at, this.#start.at);
      const cpuSeconds = Math.max(this.#cpuSeconds, note?.cpuSeconds ?? 0) || note?.cpuSeconds;
      this.owner.note({
        type: "ended",
        tasks,
        end: { at, outcome, peakBytes: this.#gauge.peak || undefined, cpuSeconds },
      });
    }
    this.owner.save();
    rmSync(path, { force: true });
  }
}

function outcomeOf({ exitCode, signalCode }: ChildProcess): Outcome | undefined {
  if (signalCode) return { kind: "signalled", signal: constants.signals[signalCode] };
  return exitCode === null ? undefined : { kind: "exited", exitCode };
}

/** Whether there was anyone to send it to. */
function send(signal: NodeJS.Signals, processes: readonly ProcessInfo[]): boolean {
  // Parents first, or a shell would see its child die and go on to its next command.
  const oldestFirst = processes.toSorted((a, b) => a.start - b.start || a.pid - b.pid);
  for (const { pid } of oldestFirst) regardless(() => process.kill(pid, signal));
  return processes.length > 0;
}

function regardless(action: () => unknown): void {
  try {
    action();
  } catch {
    // The caller has nothing better to do than go on.
  }
}
