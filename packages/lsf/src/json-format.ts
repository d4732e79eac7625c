import * as z from "zod";
import { parseJobId } from "./job-id.ts";
import { ALL_FIELDS, type Row, type Rows } from "./row.ts";

export function jsonArgs(fields: readonly string[]): string[] {
  return ["-o", ["jobid", "jobindex", ...fields].join(" "), "-json"];
}

const Answer = /* @__PURE__ */ z.lazy(() =>
  z.object({
    JOBS: z.number(),
    RECORDS: z
      .array(z.record(z.string(), z.union([z.string(), z.number().transform(String)]).catch("")).catch({}))
      .default([]),
  }),
);

/** Reads `bjobs -json`, with what it says of the ids that it does not show. Null if it is cut off. */
export function readJson(stdout: string): (Rows & { errors: string[] }) | null {
  const answer = Answer.safeParse(parse(stdout)).data;
  if (!answer || answer.JOBS !== answer.RECORDS.length) return null;
  const errors = answer.RECORDS.flatMap(({ ERROR }) => ERROR ?? []);
  const rows = answer.RECORDS.flatMap((record) => (record.ERROR === undefined && readRecord(record)) || []);
  return { rows, malformed: answer.JOBS - errors.length - rows.length, errors };
}

/** Lays rows out as `bjobs -json` does. A record that could not be read stays, as an empty one. */
export function formatJson({ rows, malformed }: Rows): string {
  const records = rows.map((row) => ({
    JOBID: row.schedulerJobId,
    JOBINDEX: String(row.taskIndex ?? 0),
    ...Object.fromEntries(ALL_FIELDS.map((field) => [field.toUpperCase(), row[field]])),
  }));
  const all = [...records, ...Array.from({ length: malformed }, () => ({}))];
  return `${JSON.stringify({ COMMAND: "bjobs", JOBS: all.length, RECORDS: all })}\n`;
}

function parse(stdout: string): unknown {
  try {
    // A site's wrapper may print a banner around it.
    return JSON.parse(stdout.slice(stdout.search(/^\{/m), stdout.lastIndexOf("}") + 1));
  } catch {
    return null;
  }
}

function readRecord(record: Record<string, string>): Row | null {
  const row: Row | null = parseJobId(record.JOBID);
  if (!row) return null;
  if (Number(record.JOBINDEX) > 0) row.taskIndex = Number(record.JOBINDEX);
  for (const field of ALL_FIELDS) {
    const text = record[field.toUpperCase()];
    const value = field === "job_name" ? text : text?.trim();
    if (value && value !== "-") row[field] = value;
  }
  return row.stat ? row : null;
}
