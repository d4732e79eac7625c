import { JOB_STATES } from "@hpc/core";
import { readChoice, readLength } from "../input/values.ts";
import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { jobTable } from "../views/job-table.ts";
import { waitAloud } from "../waiting.ts";

export const action: Action<{ until?: string; timeout?: string }> = async ({ operands, flags }) => {
  const until = readChoice("--until", flags.until, JOB_STATES);
  const timeout = readLength("--timeout", flags.timeout);
  return withClient(flags, async (client) => {
    const handles = await Promise.all(operands.map((id) => client.get(id)));
    const { jobs, status } = await waitAloud(client, handles, { until, timeout });
    await printResult(flags, jobs, jobTable);
    return status;
  });
};
