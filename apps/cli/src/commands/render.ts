import { withJob } from "../input/job.ts";
import type { Action } from "../invocation.ts";
import { printScript } from "../views/script.ts";

export const action: Action = (invocation) =>
  withJob(invocation, async (client, input) => printScript(invocation.flags, await client.render(input)));
