import { explainFirst, preview } from "../explain.ts";
import { withJob } from "../input/job.ts";
import type { Action } from "../invocation.ts";
import { reportSubmission } from "../narrator.ts";
import { printResult } from "../output/terminal.ts";
import { moveWorkOn } from "../session.ts";
import { printScript } from "../views/script.ts";

export const action: Action<{ dryRun?: boolean; explain?: boolean }> = (invocation) =>
  withJob(invocation, async (client, input) => {
    const { flags } = invocation;
    if (flags.dryRun) return printScript(flags, await preview(flags, () => client.dryRun(input)));
    await explainFirst(flags, client, input);
    const job = (await client.submit(input)).status();
    await printResult(flags, job, ({ id }) => [id]);
    const status = reportSubmission(job);
    await moveWorkOn(client);
    return status;
  });
