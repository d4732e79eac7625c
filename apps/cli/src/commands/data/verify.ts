import type { Action } from "../../invocation.ts";
import { note, printResult } from "../../output/terminal.ts";
import { withClient } from "../../session.ts";
import { datasetTable } from "../../views/datasets.ts";

export const action: Action = ({ operands, flags }) =>
  withClient(flags, async (client) => {
    const datasets = await client.datasets.verify(operands);
    await printResult(flags, datasets, datasetTable);
    if (!datasets.length)
      note("No dataset is recorded for this cluster. hpc data list shows every cluster's.");
    const missing = datasets.filter((each) => each.missing);
    for (const { name } of missing)
      note(`${name} is missing. Restore it, or give its new place with hpc data add ${name} PATH.`);
    return missing.length ? 1 : 0;
  });
