import type { Action } from "../../invocation.ts";
import { note, printResult } from "../../output/terminal.ts";
import { datasetTable } from "../../views/datasets.ts";
import { withEntryCluster } from "./entry-cluster.ts";

export const action: Action = ({ operands: [name = "", path = ""], flags }) =>
  withEntryCluster(flags, async (client, cluster) => {
    const dataset = await client.datasets.add(name, path, { cluster });
    await printResult(flags, dataset, () => datasetTable([dataset]));
    if (!dataset.verifiedAt)
      note(`The path was not looked for. On ${dataset.cluster}, hpc data verify does that.`);
  });
