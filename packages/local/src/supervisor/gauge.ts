import type { ProcessInfo, ProcessTable } from "../processes/table.ts";

/** An exact measurement walks the page tables, so it is followed by a rest this many times as long. */
const REST_FACTOR = 20;
const LONGEST_REST_MS = 2000;

/** Follows one run's memory. Resident sizes are free but too high, and say when to measure exactly. */
export class MemoryGauge {
  peak = 0;
  /** The best guess at present use. */
  current = 0;
  readonly #table: ProcessTable;
  readonly #limit: number;
  #overcount = 0;
  #restUntil = 0;

  constructor(table: ProcessTable, limit = Number.POSITIVE_INFINITY) {
    this.#table = table;
    this.#limit = limit;
  }

  sample(processes: readonly ProcessInfo[]): void {
    const resident = processes.reduce((sum, { residentBytes }) => sum + residentBytes, 0);
    this.#overcount = Math.min(this.#overcount, resident);
    this.current = resident - this.#overcount;
    const began = performance.now();
    if (resident <= this.peak || (began < this.#restUntil && this.current <= this.#limit)) return;

    this.current = this.#table.memory(processes);
    // A worker that exits in mid-count leaves its share of the common pages to be counted again.
    if (this.current > this.#limit && processes.length > 1)
      this.current = Math.min(this.current, this.#table.memory(processes));
    this.peak = Math.max(this.peak, this.current);
    this.#overcount = Math.max(0, resident - this.current);
    this.#restUntil = began + Math.min(REST_FACTOR * (performance.now() - began), LONGEST_REST_MS);
  }
}
