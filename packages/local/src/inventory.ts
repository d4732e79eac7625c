import { availableParallelism, freemem, hostname, loadavg, totalmem } from "node:os";
import { type Inventory, Memory } from "@hpc/core";
import type { LocalOptions } from "./options.ts";
import { readJournal } from "./spool/journal.ts";
import { list, type Spool } from "./spool/layout.ts";

/** This machine. Jobs queue for cores alone, so no memory counts as given out. */
export function inventory(spool: Spool, options: LocalOptions): Inventory {
  const total = options.cpus ?? availableParallelism();
  const jobs = list(spool.active).flatMap((id) => readJournal(spool, id)?.job ?? []);
  const asked = jobs.reduce((cores, { running, record }) => cores + running * record.cores, 0);
  // A job that asks for more cores than there are runs alone.
  const used = Math.min(asked, total);
  const state = used === 0 ? "idle" : used < total ? "mixed" : "full";
  const node = {
    name: hostname(),
    state,
    rawState: state,
    available: true,
    cpus: { total, used },
    memory: { total: Memory.bytes(totalmem()), consumed: Memory.bytes(totalmem() - freemem()) },
    load: loadavg()[0],
  } as const;
  return { nodes: [{ ...node, partitions: [] }], partitions: [] };
}
