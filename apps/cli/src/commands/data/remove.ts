import type { Action } from "../../invocation.ts";
import { printResult } from "../../output/terminal.ts";
import { withEntryCluster } from "./entry-cluster.ts";

export const action: Action = ({ operands: [name = ""], flags }) =>
  withEntryCluster(flags, async (client, cluster) => {
    await printResult(flags, await client.datasets.remove(name, { cluster }), (entry) => [
      `Forgot ${entry.name} on ${entry.cluster}. Nothing at ${entry.path} was touched.`,
    ]);
  });
