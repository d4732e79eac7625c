import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { moveWorkOn, withClient } from "../session.ts";
import { jobTable } from "../views/job-table.ts";

export const action: Action = ({ operands, flags }) =>
  withClient(flags, async (client) => {
    const jobs = await client.attach(operands);
    await printResult(
      flags,
      jobs.map((job) => job.status()),
      jobTable,
    );
    await moveWorkOn(client);
  });
