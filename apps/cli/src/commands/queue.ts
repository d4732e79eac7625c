import { type FilterFlags, readFilter, withClusterView } from "../cluster-view.ts";
import type { Action } from "../invocation.ts";
import { note, printResult } from "../output/terminal.ts";
import { queueTable } from "../views/queue-table.ts";

export const action: Action<FilterFlags & { expand?: boolean; long?: boolean; source?: string }> = ({
  flags,
}) =>
  withClusterView(flags, async (view) => {
    const jobs = await view.queue({ ...readFilter(flags), expand: flags.expand });
    await printResult(flags, jobs, () => queueTable(jobs, flags));
    if (jobs.length || flags.json) return;
    const none = flags.state || flags.partition || flags.name ? "No such jobs" : "No jobs";
    note(
      flags.user || flags.allUsers || flags.source
        ? `${none}.`
        : `${none} of yours. Add --all-users to see everyone's.`,
    );
  });
