import { expect, it } from "vitest";
import { readSince } from "../input/since.ts";
import { paint } from "../output/style.ts";
import { columnTable, NO_NOTE } from "./columns.ts";
import { usageCsv } from "./usage-csv.ts";

it.each([
  ["=1+1", "'=1+1"],
  [" @SUM(A1)", "' @SUM(A1)"],
  ["-2", "'-2"],
  ["a;+1", `"a;'+1"`],
  ['say "a,b"', '"say ""a,b"""'],
  ["\t=1\r\n\x1b", String.raw`\t=1\r\n\u001b`],
  ["a-b", "a-b"],
])("writes the name %j as one cell of text", (name, cell) => {
  const [, row] = usageCsv([{ name, suggestion: null }]);
  expect(row.replace(/^,+|,+$/g, "")).toBe(cell);
});

it("leaves spare columns out of a narrow screen, the sparest first", () => {
  const columns = [0, 1, 2].map((spare) => ({ heading: `COLUMN${spare}`, cell: () => 1, spare }));
  const headings = (width) => paint(columnTable([{}], columns, NO_NOTE, width)[0], false);
  expect([25, 24, 1].map(headings)).toEqual(["COLUMN0  COLUMN1  COLUMN2", "COLUMN0  COLUMN1", "COLUMN0"]);
});

it("reads --since as a while or a past time, and refuses a bare number", () => {
  const now = new Date(2026, 2, 10, 12);
  expect(["2h", "09:00", "2026-03-01", "2026-03-01T09:00Z"].map((text) => readSince(text, now))).toEqual([
    new Date(2026, 2, 10, 10),
    new Date(2026, 2, 10, 9),
    new Date(2026, 2, 1),
    new Date("2026-03-01T09:00Z"),
  ]);
  for (const text of ["1200", "2026-02-30", "2027-01-01T00:00Z", "soon"])
    expect(() => readSince(text, now)).toThrow(`--since: "${text}" is not a time in the past.`);
});
