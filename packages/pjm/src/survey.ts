import { type Answer, isTerminal, type SavedOutput, type Survey, type SurveyScope } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import type { Run } from "./commands.ts";
import { readListing } from "./listing.ts";
import type { PjmOptions } from "./options.ts";
import { askPjstat, UNFAMILIAR } from "./pjstat.ts";
import { toMeasured } from "./reports.ts";

/** pjstat gives no years, so the date is saved beside it. */
export const FILES = { jobs: "pjstat.txt", date: "pjstat_date.txt" } as const;

const NO_NODES = "PJM's nodes and resource groups are not read. See pjshowrsc and pjstat --rsc.";

export async function capture(
  run: Run,
  options: PjmOptions,
  { only }: SurveyScope = {},
): Promise<Answer<{ files: SavedOutput }>> {
  if (only === "nodes") return { outcome: "unanswered", message: NO_NODES };
  const answer = await askPjstat(run, options);
  if ("failure" in answer) return { outcome: "unanswered", message: answer.failure };
  return {
    outcome: "answered",
    files: { [FILES.jobs]: answer.text, [FILES.date]: `${new Date().toISOString()}\n` },
  };
}

export function readSurvey(files: SavedOutput): Answer<Survey> {
  const text = files[FILES.jobs];
  if (text === undefined) return { outcome: "unanswered", message: `PJM's file ${FILES.jobs} is not there.` };
  const listing = text === "" ? { rows: [], malformed: 0 } : readListing(text);
  if (!listing) return { outcome: "unanswered", message: UNFAMILIAR };
  const now = new Date(Date.parse(files[FILES.date]?.trim() ?? "") || Date.now());
  const jobs = toMeasured(listing.rows, now).filter(({ state }) => !isTerminal(state));
  const warnings = [
    "PJM gives only the jobs that pjstat shows you, and no nodes.",
    ...(listing.malformed ? [`pjstat listed jobs that cannot be read: ${listing.malformed} left out.`] : []),
  ];
  return { outcome: "answered", nodes: [], partitions: [], jobs: foldWaitingTasks(jobs), warnings };
}
