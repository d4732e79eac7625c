import { preview } from "../explain.ts";
import { withJob } from "../input/job.ts";
import type { Action } from "../invocation.ts";
import { printScript } from "../views/script.ts";

export const action: Action<{ explain?: boolean }> = (invocation) =>
  withJob(invocation, async (client, input) =>
    printScript(invocation.flags, await preview(invocation.flags, () => client.render(input))),
  );
