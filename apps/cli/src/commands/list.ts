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
    const { all, profile, host } = flags;
    const found = await client.list({ all, limit: host ? undefined : limit, profile, scheduler });
    const jobs = host ? found.filter((job) => job.host === host).slice(-(limit ?? 0)) : found;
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
