import { explainFailure, messageLines } from "@hpc/host";
import * as z from "zod";
import type { Flux } from "./commands.ts";
import { toPlainId } from "./job-id.ts";
import { parseJson } from "./json.ts";

const record = () => {
  // A detail that cannot be read does not spoil the state.
  const number = z.number().optional().catch(undefined);
  const text = z.string().optional().catch(undefined);
  return z.object({
    // Not `id`, a JSON number that loses its last digits once the instance is a week old.
    jobid: z.string().transform(toPlainId).pipe(z.string()),
    state: z.string(),
    result: text,
    waitstatus: number,
    exception: z.object({ severity: number, type: text, note: text }).optional(),
    annotations: z
      .object({
        sched: z.object({ t_estimate: number, reason_pending: text, resource_summary: text }).optional(),
      })
      .optional()
      .catch(undefined),
    dependencies: z.array(z.string()).optional().catch(undefined),
    urgency: number,
    priority: number,
    duration: number,
    nnodes: number,
    ncores: number,
    t_submit: number,
    t_run: number,
    t_cleanup: number,
    name: text,
    username: text,
    queue: text,
    cwd: text,
    bank: text,
    project: text,
    ranks: text,
    nodelist: text,
  });
};

export type JobRecord = z.output<ReturnType<typeof record>>;

export type Listing =
  | { outcome: "answered"; records: JobRecord[]; partial?: string }
  | { outcome: "unanswered"; message: string };

/** Runs `flux jobs`. Each of `ids` must be either listed or called unknown. */
export async function listJobs(
  flux: Flux,
  filters: readonly string[],
  ids: readonly string[] = [],
): Promise<Listing> {
  const result = await flux.run(["jobs", "--json", ...filters, ...ids]);
  if (result.outcome !== "exited") return { outcome: "unanswered", message: explainFailure("flux", result) };
  const unknown = new Set(
    messageLines(result.stderr).map((line) => toPlainId(/^JobID (\S+) unknown$/.exec(line)?.[1] ?? "")),
  );
  if (ids.length > 0 && ids.every((id) => unknown.has(id))) return { outcome: "answered", records: [] };
  if (result.exitCode !== 0) return { outcome: "unanswered", message: explainFailure("flux", result) };

  const found = readRecords(result.stdout);
  if (!found) return { outcome: "unanswered", message: "The output of flux jobs is cut off or garbled." };
  const { records, malformed } = found;
  const listed = new Set(records.map(({ jobid }) => jobid));
  const isWhole = malformed === 0 && ids.every((id) => listed.has(id) || unknown.has(id));
  return {
    outcome: "answered",
    records,
    ...(!isWhole && { partial: "flux jobs did not account for every job." }),
  };
}

/** Reads `flux jobs --json`: a bare object for one id, and otherwise a list under `jobs`. Null if it is cut off. */
export function readRecords(text: string): { records: JobRecord[]; malformed: number } | null {
  const value = parseJson(text);
  if (typeof value !== "object" || value === null) return null;
  const items = "jobs" in value && Array.isArray(value.jobs) ? value.jobs : [value];
  const schema = record();
  const records = items.flatMap((item) => schema.safeParse(item).data ?? []);
  return { records, malformed: items.length - records.length };
}

/** The filters for one user's jobs or everyone's. Without --count, the list stops at 1000 jobs. */
export function ownedBy(user?: string): string[] {
  return [user ? `--user=${user}` : "-A", "--count=0"];
}
