import { expect, it } from "vitest";
import { readSince } from "../input/since.ts";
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
