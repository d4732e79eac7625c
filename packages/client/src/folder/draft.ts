import { type Attempt, type Batch, current, type Progress, type Task } from "./progress.ts";
import type { StoredSpec } from "./record.ts";

/** Changes to a job's progress that are not yet saved. Setting what is already so changes nothing. */
export class Draft {
  progress: Progress;
  changed = false;
  #tasks: Task[] | null = null;
  #last: { before: Task; patch: Partial<Attempt>; after: Task } | null = null;

  constructor(progress: Progress) {
    this.progress = progress;
  }

  attempt(index: number): Attempt {
    return current(this.progress.tasks[index]);
  }

  batch(token: string | undefined): Batch | undefined {
    return this.progress.batches.find((batch) => batch.token === token);
  }

  set(patch: Partial<Progress>): void {
    if (!differs(this.progress, patch)) return;
    this.progress = { ...this.progress, ...patch };
    this.changed = true;
  }

  setAttempt(index: number, patch: Partial<Attempt>): void {
    const before = this.progress.tasks[index] as Task;
    if (!differs(current(before), patch)) return;
    // Tasks that were alike and change alike go on sharing one object, which keeps a large array small.
    const last = this.#last;
    if (last?.before !== before || differs(last.patch, patch) || !hasSameKeys(patch, last.patch)) {
      const after = before.with(-1, Object.assign({}, current(before), patch));
      this.#last = { before, patch: { ...patch }, after };
    }
    this.#setTask(index, () => this.#last?.after as Task);
  }

  addAttempt(index: number, next: Omit<Attempt, "number">): void {
    this.#setTask(index, (task) => [...task, { number: task.length + 1, ...next }]);
  }

  setBatch(token: string, patch: Partial<Batch>): void {
    const batch = this.batch(token);
    if (!batch || !differs(batch, patch)) return;
    this.set({
      batches: this.progress.batches.map((each) => (each === batch ? { ...batch, ...patch } : each)),
    });
  }

  /** The position of a request, which is added if it is new. */
  request(changes: StoredSpec): number {
    const json = JSON.stringify(changes);
    const known = this.progress.requests.findIndex((request) => JSON.stringify(request) === json);
    if (known >= 0) return known;
    this.set({ requests: [...this.progress.requests, changes] });
    return this.progress.requests.length - 1;
  }

  warn(message: string): void {
    if (!this.progress.warnings.includes(message))
      this.set({ warnings: [...this.progress.warnings, message] });
  }

  #setTask(index: number, change: (task: Task) => Task): void {
    if (!this.#tasks) {
      this.#tasks = [...this.progress.tasks];
      this.progress = { ...this.progress, tasks: this.#tasks };
    }
    this.#tasks[index] = change(this.#tasks[index] as Task);
    this.changed = true;
  }
}

function differs<Shape extends object>(old: Shape, patch: Partial<Shape>): boolean {
  for (const key in patch) {
    const [before, after] = [old[key], patch[key]];
    if (before !== after && (typeof after !== "object" || JSON.stringify(before) !== JSON.stringify(after)))
      return true;
  }
  return false;
}

function hasSameKeys(a: object, b: object): boolean {
  for (const key in a) if (!(key in b)) return false;
  for (const key in b) if (!(key in a)) return false;
  return true;
}
