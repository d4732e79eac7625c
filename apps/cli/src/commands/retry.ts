import type { JobInput } from "@hpc/core";
import { readFlags } from "../input/flag-layer.ts";
import { located } from "../input/layer.ts";
import type { Action } from "../invocation.ts";
import { reportSubmission } from "../narrator.ts";
import { printResult } from "../output/terminal.ts";
import { moveWorkOn, withClient } from "../session.ts";
import { jobTable } from "../views/job-table.ts";

export const action: Action = async ({ operands: [id = ""], flags }) => {
  const changes = await readFlags(flags);
  return withClient(flags, async (client) => {
    const job = await located(changes.locate, () => client.retry(id, changes.settings as JobInput));
    await printResult(flags, job, () => jobTable([job]));
    const status = reportSubmission(job);
    await moveWorkOn(client);
    return status;
  });
};
