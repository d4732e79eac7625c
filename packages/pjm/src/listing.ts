import { parseJobId } from "./job-id.ts";

/** pjstat's items, in the order that `--data` is asked for them. Free text comes last, as it may hold commas. */
export const DATA_ITEMS = [
  ...["jid", "jmdl", "st", "ec", "sn", "pc", "rnum", "usr", "rscg", "adt", "sdt", "edt", "nnumr", "elpl"],
  ...["grp", "pri", "cnumr", "cnumat", "elp", "usctmut", "mmszu"],
  ...["jnam", "ermsg", "std", "stde"],
] as const;

/** Each of these is one word in a table. */
export const TABLE_ITEMS = ["jid", "jnam", "jmdl", "st", "ec", "pc", "sn"] as const;

type Item = (typeof DATA_ITEMS)[number];

/** One job or sub-job. What pjstat leaves blank is left out. */
export type Row = Partial<Record<Item, string>> & { jid: string; st: string };

const HEADINGS: Readonly<Record<string, Item>> = {
  JOB_ID: "jid",
  JOB_NAME: "jnam",
  MD: "jmdl",
  ST: "st",
  USER: "usr",
  START_DATE: "sdt",
  ELAPSE_LIM: "elpl",
  NODE_REQUIRE: "nnumr",
  ACCEPT: "adt",
  RSC_GRP: "rscg",
  EC: "ec",
  PC: "pc",
  SN: "sn",
  // With -s, the headings are spelt out.
  "JOB ID": "jid",
  "JOB NAME": "jnam",
  STATE: "st",
  "EXIT CODE": "ec",
  "PJM CODE": "pc",
  "SIGNAL NO": "sn",
  "ACCEPT DATE": "adt",
  "JOB START DATE": "sdt",
  "RESOURCE GROUP": "rscg",
  "ELAPSE TIME (LIMIT)": "elpl",
  "ELAPSE TIME (USE)": "elp",
};

/** A date and its time make one cell, and so do an amount and its unit. */
const TABLE_CELL = /\(?[\d/]*\d\/\d\d \d\d:\S+|\d+ [KMGT]iB|\S+/g;
const SUMMARY = /^\s*ACCEPT +QUEUED .*\n[\d ]+\ns[\d ]+$/m;

/** Reads pjstat's output in either form. Null when it is cut off, or is something else. */
export function readListing(text: string): { rows: Row[]; malformed: number } | null {
  if (!text.endsWith("\n")) return null;
  const lines = text.split(/\r?\n/).filter((line) => line.trim() && !/^\[(INFO|WARN)\]/.test(line));
  const start = lines.findIndex((line) => /^(H,|\s*JOB_ID\s)/.test(line));
  if (start < 0) return isEmptySummary(text) ? { rows: [], malformed: 0 } : null;
  const [header = "", ...body] = lines.slice(start);
  const rows = header.startsWith("H,") ? readData(header, body) : readTable(header, body);
  const sound = rows.filter((row) => row !== null);
  const malformed = rows.length - sound.length;
  return malformed > 0 && sound.length === 0 ? null : { rows: sound, malformed };
}

/** With no job to list, K and FX10 print their counts alone. The line marked `s` counts what is listed. */
function isEmptySummary(text: string): boolean {
  return /\ns[0 ]+$/.test(SUMMARY.exec(text)?.[0] ?? "");
}

function readData(header: string, lines: readonly string[]): (Row | null)[] {
  const headings = splitCsv(header).slice(1);
  const items = headings.length === DATA_ITEMS.length ? DATA_ITEMS : headings.map((name) => HEADINGS[name]);
  return lines.map((line) => {
    const [mark, ...cells] = splitCsv(line);
    if (mark !== "" || cells.length < items.length) return null;
    // After a bare comma, there is no telling where one text ends and the next begins.
    return toRow(cells.length > items.length ? items.slice(0, items.indexOf("jnam") + 1) : items, cells);
  });
}

function readTable(header: string, lines: readonly string[]): (Row | null)[] {
  const items = header
    .trim()
    .split(/\s+/)
    .map((name) => HEADINGS[name]);
  return lines.map((line) => {
    const cells = line.match(TABLE_CELL) ?? [];
    // Spaces in a stranger's job name push its model and state to the right.
    const model = items.indexOf("jmdl");
    const found = cells.findIndex((cell, at) => at >= model && /^(NM|BU|ST|MW)$/.test(cell));
    const extra = model > 0 ? Math.max(0, found - model) : 0;
    const aligned = cells.filter((_, at) => at < model || at >= model + extra);
    return aligned.length < items.length ? null : toRow(items, aligned);
  });
}

function toRow(items: readonly (Item | undefined)[], cells: readonly string[]): Row | null {
  const row: Partial<Row> = {};
  items.forEach((item, at) => {
    // pjstat -s marks what the job did not ask for itself.
    const value = cells[at]?.replace(/ <DEFAULT>/, "").trim();
    if (item && value && value !== "-") row[item] = value;
  });
  const { jid = "", st = "", ec, pc, sn } = row;
  const hasSoundCodes = [ec, pc, sn].every((code) => code === undefined || /^\d+$/.test(code));
  return parseJobId(jid) && /^[A-Z]{3,}$/.test(st) && hasSoundCodes ? { ...row, jid, st } : null;
}

function splitCsv(line: string): string[] {
  const cells = `,${line}`.matchAll(/,(?:"((?:[^"]|"")*)"(?=,|$)|([^,]*))/g);
  return [...cells].map(([, quoted, bare = ""]) => quoted?.replaceAll('""', '"') ?? bare);
}
