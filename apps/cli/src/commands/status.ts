import type { Action } from "../invocation.ts";
import { printResult } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { jobDetails } from "../views/job-details.ts";

export const action: Action = ({ operands, flags }) =>
  withClient(flags, async (client) => {
    await printResult(flags, await client.status(operands), (jobs) =>
      jobs.flatMap((job, at) => [...(at ? ["", ""] : []), ...jobDetails(job)]),
    );
  });
