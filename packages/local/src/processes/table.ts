import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Spool } from "../spool/layout.ts";
import { procTable } from "./proc.ts";
import { psTable } from "./ps.ts";

export interface ProcessInfo {
  pid: number;
  parent: number;
  /** Its session or, where that cannot be seen, its process group. */
  leader: number;
  /** In the table's own unit. With the pid, it names one process for good. */
  start: number;
  name: string;
  /** The state's letter, as ps prints it. */
  state: string;
  residentBytes: number;
  /** With that of the children that it has waited for. Only /proc gives it. */
  cpuSeconds?: number;
}

/** This machine's live processes. A zombie is not one. */
export interface ProcessTable {
  /** Whether each call runs a program. */
  isCostly: boolean;
  /** Changes when the machine restarts. */
  boot(): string;
  startOf(pid: number): number | null;
  /** It may leave out the pids in `skip`, and removes from it those that are gone. */
  list(skip: Set<number>): ProcessInfo[];
  /** The value that each process was started with. Null for one that shows no environment at all. */
  variable(name: string, pids: readonly number[]): Map<number, string | null>;
  /** What these processes hold between them. */
  memory(processes: readonly ProcessInfo[]): number;
}

/** Start times from the two tables do not compare, so the choice belongs to the spool. */
export function processTable(spool: Spool): ProcessTable {
  return process.platform === "linux" && !existsSync(join(spool.root, "use-ps")) ? procTable() : psTable();
}
