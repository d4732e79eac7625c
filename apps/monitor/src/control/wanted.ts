import type { State } from "../model/state.ts";
import type { DetailsRequest } from "../sources/source.ts";
import { jobsLayout } from "../views/jobs.ts";

/** The details that the screen has a place for, with the key of their row. */
export function wantedDetails(state: State): (DetailsRequest & { key: string }) | null {
  const { row, isOpen, paneHeight } = jobsLayout(state);
  if (state.view !== "jobs" || !row || !(isOpen || paneHeight)) return null;
  const { stream, layout } = state.jobs;
  const target = row.step && row.id ? ({ kind: "job", id: row.id } as const) : row.target;
  return { key: row.key, target, stream, measure: layout === "details" };
}
