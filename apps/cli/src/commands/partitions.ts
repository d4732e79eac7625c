import { withClusterView } from "../cluster-view.ts";
import type { Action } from "../invocation.ts";
import { note, printResult } from "../output/terminal.ts";
import { partitionTable } from "../views/partition-table.ts";

export const action: Action<{ source?: string }> = ({ flags }) =>
  withClusterView(flags, async (view) => {
    const partitions = await view.partitions();
    await printResult(flags, partitions, partitionTable);
    if (!partitions.length && !flags.json) note("The scheduler names no partitions.");
  });
