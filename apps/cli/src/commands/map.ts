import { SpecError } from "@hpc/core";
import { explainFirst, preview } from "../explain.ts";
import { readInputs } from "../input/inputs.ts";
import { withJob } from "../input/job.ts";
import { readLength } from "../input/values.ts";
import type { Action } from "../invocation.ts";
import { reportSubmission } from "../narrator.ts";
import { printResult } from "../output/terminal.ts";
import { moveWorkOn } from "../session.ts";
import { printScript } from "../views/script.ts";
import { waitAloud } from "../waiting.ts";

interface Flags {
  inputs: string;
  wait?: boolean;
  timeout?: string;
  dryRun?: boolean;
  explain?: boolean;
}

export const action: Action<Flags> = async (invocation) => {
  const { flags, operands } = invocation;
  const timeout = readLength("--timeout", flags.timeout);
  if (timeout && !flags.wait) {
    throw new SpecError("limits the wait, so it needs --wait. The tasks' own limit is --time.", {
      place: "--timeout",
    });
  }
  if (flags.inputs === "-" && operands[0] === "-") {
    throw new SpecError("cannot share standard input with FILE. Put one of them in a file.", {
      place: "--inputs",
    });
  }
  return withJob(invocation, async (client, input) => {
    const inputs = await readInputs(flags.inputs);
    if (flags.dryRun) return printScript(flags, await preview(flags, () => client.dryRun(input, inputs)));
    await explainFirst(flags, client, input);
    const job = await client.map(input, inputs);
    const waits = flags.wait && job.status().cause !== "REJECTED";
    // The id comes at once, but the one JSON value is the job as it ends.
    if (!waits || !flags.json) await printResult(flags, job.status(), ({ id }) => [id]);
    if (!waits) {
      const status = reportSubmission(job.status());
      await moveWorkOn(client);
      return status;
    }
    await moveWorkOn(client);
    const { jobs, status } = await waitAloud(client, [job], { timeout, isNew: true });
    await printResult(flags, jobs[0] ?? job.status(), () => []);
    return status;
  });
};
