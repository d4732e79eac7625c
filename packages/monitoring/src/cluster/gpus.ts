import { groupBy, sumKnown } from "../totals.ts";
import { countNodes, haveNone } from "./nodes.ts";
import type { GpuSummary, NodeStatus } from "./snapshot.ts";

/** The GPUs of these nodes, in all and by model. */
export function summarizeGpus(nodes: readonly NodeStatus[]): GpuSummary {
  const equipped = nodes.filter(({ gpus }) => gpus.total);
  const shares = equipped.flatMap((node) =>
    node.gpuModels.map(({ model, total, used }) => {
      const available = !node.available ? 0 : used === null ? null : Math.max(0, total - used);
      return { model, total, used, available, stranded: node.gpus.stranded === 0 ? 0 : available };
    }),
  );
  const add = (some: typeof shares) => {
    const total = sumKnown(some, (share) => share.total) ?? 0;
    const used = sumKnown(some, (share) => share.used);
    // A node that is down offers none for certain, which says nothing of the others.
    const isKnown = some.every((share) => share.available !== null);
    return {
      total,
      used,
      available: isKnown ? sumKnown(some, (share) => share.available) : null,
      stranded: isKnown ? sumKnown(some, (share) => share.stranded) : null,
      utilization: used === null || total === 0 ? null : used / total,
    };
  };
  const none = haveNone(nodes, "gpus") ? 0 : null;
  return {
    ...(shares.length
      ? add(shares)
      : { total: none, used: none, available: none, stranded: none, utilization: null }),
    nodes: countNodes(shares.length || none === 0 ? equipped : null),
    models: [...groupBy(shares, ({ model }) => [model])].map(([model, some]) => ({ model, ...add(some) })),
  };
}
