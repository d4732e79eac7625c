import type { ProcessInfo, ProcessTable } from "../processes/table.ts";

/** An exact measurement walks the page tables, so it is followed by a rest this many times as long. */
const REST_FACTOR = 20;
const LONGEST_REST_MS = 2000;
/** Use can grow while resident sizes stand still, when workers write to pages that they shared. */
const STEADY_REST_MS = 250;

/** Follows one run's memory. Resident sizes are free but too high, and say when to measure exactly. */
export class MemoryGauge {
  peak = 0;
  /** The best guess at present use. */
  current = 0;
  readonly #table: ProcessTable;
  readonly #limit: number;
  #overcount = 0;
  #restUntil = 0;
  #last = { at: 0, resident: 0 };

  constructor(table: ProcessTable, limit = Number.POSITIVE_INFINITY) {
    this.#table = table;
    this.#limit = limit;
  }

  sample(processes: readonly ProcessInfo[]): void {
    const resident = processes.reduce((sum, { residentBytes }) => sum + residentBytes, 0);
    this.#overcount = Math.min(this.#overcount, resident);
    this.current = resident - this.#overcount;
    const began = performance.now();
    const isSteady = resident === this.#last.resident && began < this.#last.at + STEADY_REST_MS;
    const mayRest = (isSteady || began < this.#restUntil) && this.current <= this.#limit;
    if (resident <= this.peak || mayRest) return;

    this.current = this.#table.memory(processes);
    // A worker that exits in mid-count leaves its share of the common pages to be counted again.
    if (this.current > this.#limit && processes.length > 1)
      this.current = Math.min(this.current, this.#table.memory(processes));
    this.#last = { at: began, resident };
    this.peak = Math.max(this.peak, this.current);
    this.#overcount = Math.max(0, resident - this.current);
    this.#restUntil = began + Math.min(REST_FACTOR * (performance.now() - began), LONGEST_REST_MS);
  }
}
