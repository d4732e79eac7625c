import { type FilterFlags, readFilter, withClusterView } from "../cluster-view.ts";
import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { gpuTable } from "../views/gpu-table.ts";

export const action: Action<FilterFlags & { source?: string }> = ({ flags }) =>
  withClusterView(flags, async (view) => {
    await printResult(flags, await view.gpus({ partition: readFilter(flags).partition }), gpuTable);
  });
