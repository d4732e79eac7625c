import { readCount } from "../input/values.ts";
import type { Action } from "../invocation.ts";
import { note, printResult } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { jobTable, warnOfOutages } from "../views/job-table.ts";

export const action: Action<{ all?: boolean; limit?: string }> = async ({ flags }) => {
  const limit = readCount("--limit", flags.limit, 1);
  await withClient(flags, async (client, { options }) => {
    // Only a flag narrows the list: a default profile must not hide jobs.
    const scheduler = flags.scheduler && options.scheduler;
    const jobs = await client.list({ all: flags.all, limit, profile: flags.profile, scheduler });
    await printResult(
      flags,
      jobs.map(({ transitions: _, ...job }) => job),
      () => jobTable(jobs),
    );
    warnOfOutages(jobs);
    if (jobs.length || flags.json) return;
    note(flags.all ? "No jobs." : "No active jobs. hpc list --all shows those that have ended.");
  });
};
