import type { Action } from "../../invocation.ts";
import { note, printResult } from "../../output/terminal.ts";
import { datasetTable } from "../../views/datasets.ts";
import { withEntryCluster } from "./entry-cluster.ts";

export const action: Action = ({ flags }) =>
  withEntryCluster(flags, async (client, cluster) => {
    const datasets = (await client.datasets.list()).filter((each) => !cluster || each.cluster === cluster);
    await printResult(flags, datasets, datasetTable);
    if (!datasets.length && !flags.json) note("No datasets. hpc data add NAME PATH records one.");
  });
