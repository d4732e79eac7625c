import type { JobRecord, Listing } from "./oarstat.ts";

const STATES: Readonly<Record<string, string>> = {
  W: "Waiting",
  H: "Hold",
  L: "Launching",
  R: "Running",
  S: "Suspended",
  F: "Finishing",
  T: "Terminated",
  E: "Error",
};

/** A name may be empty or hold spaces, so the row is read from both ends. */
const ROW = /^(\d+) (.*) (\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) ([A-Z]) (\S+) *$/;

/** Reads the table of `oarstat --format 1`, which clips names and has no time zone. Times are taken as UTC. */
export function parseTable(text: string): Listing {
  if (!text.trim()) return { outcome: "answered", records: [] };
  const [, body] = text.split(/^Job id +Name +User +Submission Date +S Queue\r?\n[- ]+\r?\n/m);
  if (body === undefined || !text.endsWith("\n"))
    return {
      outcome: "unanswered",
      message: "oarstat's table is cut off, or is not that of oarstat --format 1.",
    };
  const lines = body.split(/\r?\n/).filter((line) => line.trim());
  const records = lines.flatMap((line) => readRow(line) ?? []);
  const lost = lines.length - records.length;
  return {
    outcome: "answered",
    records,
    ...(lost > 0 && { partial: `${lost} of oarstat's lines cannot be read.` }),
  };
}

function readRow(line: string): JobRecord | null {
  const [, id, middle = "", day, clock, letter = "", queue] = ROW.exec(line) ?? [];
  if (!id) return null;
  const words = middle.trim();
  const gap = words.lastIndexOf(" ");
  return {
    Job_Id: Number(id),
    array_id: Number(id),
    array_index: 1,
    state: STATES[letter] ?? letter,
    events: [],
    name: words.slice(0, gap + 1).trim(),
    owner: words.slice(gap + 1),
    submissionTime: Date.parse(`${day}T${clock}Z`) / 1000,
    queue,
  };
}
