import { type FilterFlags, readFilter, withClusterView } from "../cluster-view.ts";
import type { Action } from "../invocation.ts";
import { note, printResult } from "../output/terminal.ts";
import { nodeTable } from "../views/node-table.ts";

export const action: Action<FilterFlags & { resource?: string[]; long?: boolean; source?: string }> = ({
  flags,
}) =>
  withClusterView(flags, async (view) => {
    const { partition, state } = readFilter(flags);
    const nodes = await view.nodes({ partition, state, resource: flags.resource });
    await printResult(flags, nodes, () => nodeTable(nodes, flags));
    if (!nodes.length && !flags.json) note("No nodes.");
  });
