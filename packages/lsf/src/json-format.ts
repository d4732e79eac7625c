import * as z from "zod";
import { parseJobId } from "./job-id.ts";
import { FIELDS, type Row } from "./row.ts";

export const JSON_ARGS = ["-o", ["jobid", "jobindex", ...FIELDS].join(" "), "-json"];

const Answer = /* @__PURE__ */ z.lazy(() =>
  z.object({
    JOBS: z.number(),
    RECORDS: z.array(z.record(z.string(), z.coerce.string())).default([]),
  }),
);

/** Reads `bjobs -json`, with what it says of the ids that it does not show. Null unless all of it is there. */
export function readJson(stdout: string): { rows: Row[]; errors: string[] } | null {
  const answer = Answer.safeParse(parse(stdout)).data;
  if (!answer || answer.JOBS !== answer.RECORDS.length) return null;
  const errors = answer.RECORDS.flatMap(({ ERROR }) => ERROR ?? []);
  const rows = answer.RECORDS.filter(({ ERROR }) => ERROR === undefined).map(readRecord);
  return rows.every((row) => row !== null) ? { rows, errors } : null;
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
  for (const field of FIELDS) {
    const value = record[field.toUpperCase()]?.trim();
    if (value && value !== "-") row[field] = value;
  }
  return row.stat ? row : null;
}
