import { expect, test } from "vitest";
import { parseStat } from "./proc.ts";
import { parsePs } from "./ps.ts";

const stat = (state: string, threads: number) =>
  `12 (a) b (c) ${state} 7 12 5 0 -1 0 0 0 0 0 100 20 3 2 20 0 ${threads} 0 9001 4096 3 0`;

test("a /proc line is read past a name with brackets", () => {
  expect(parseStat(stat("S", 1), 4096)).toEqual({
    pid: 12,
    name: "a) b (c",
    state: "S",
    parent: 7,
    leader: 5,
    start: 9001,
    residentBytes: 12_288,
    cpuSeconds: 1.25,
  });
});

test("a zombie is gone unless it has threads left", () => {
  expect(["", stat("Z", 1), stat("Z", 2)].map((text) => parseStat(text, 1)?.pid)).toEqual([
    undefined,
    undefined,
    12,
  ]);
});

test("ps rows are read with padded days, state flags and spaces in names", () => {
  const rows = `  501     1   500  2048 Ss+  Thu Jan  1 00:01:40 1970     /Applications/A B.app/a b
  502   501   500     0 Z+   Thu Jan  1 00:01:41 1970     <defunct>\n`;
  expect(parsePs(rows)).toEqual([
    {
      pid: 501,
      parent: 1,
      leader: 500,
      start: 100,
      name: "/Applications/A B.app/a b",
      state: "S",
      residentBytes: 2 ** 21,
    },
  ]);
});
