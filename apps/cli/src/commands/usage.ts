import { SpecError } from "@hpc/core";
import { measureUsage } from "@hpc/monitoring";
import { blameFlag } from "../input/flag-names.ts";
import { namingOf } from "../input/naming.ts";
import { readSince } from "../input/since.ts";
import type { Action } from "../invocation.ts";
import { note, printResult, warn } from "../output/terminal.ts";
import { withClient } from "../session.ts";
import { usageCsv } from "../views/usage-csv.ts";
import { usageLines } from "../views/usage-table.ts";

interface Flags {
  since?: string;
  user?: string;
  allUsers?: boolean;
  verbose?: boolean;
  csv?: boolean;
}

export const action: Action<Flags> = ({ operands: ids, flags }) => {
  const { user, allUsers, csv, json } = flags;
  if (csv && json) throw new SpecError("cannot go with --json. Choose one.", { place: "--csv" });
  const since = readSince(flags.since);
  return withClient(flags, async (client) => {
    const report = await measureUsage(client, { ids, since, user, allUsers, ...namingOf(flags) }).catch(
      blameFlag,
    );
    report.warnings.forEach(warn);
    const none = report.warnings.length
      ? "No job was found."
      : "No job ran in that time. Look further back with --since.";
    if (!report.jobs.length && !json) note(ids.length ? "There is nothing to show." : none);
    await printResult(flags, report.jobs, (jobs) => (csv ? usageCsv(jobs) : usageLines(report, flags)));
  });
};
