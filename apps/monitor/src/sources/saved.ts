import type { ClusterView } from "@hpc/monitoring";
import { NO_WORK, type Source } from "./source.ts";

export function savedSource(cluster: ClusterView): Source {
  return {
    kind: "saved",
    snapshot: () => cluster.snapshot(),
    work: async () => NO_WORK,
    details: async () => ({ log: { missing: "Saved output holds no logs." } }),
  };
}
