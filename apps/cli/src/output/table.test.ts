import { expect, test } from "vitest";
import { paint, toned } from "./style.ts";
import { table } from "./table.ts";

test("columns line up past wide, combining and escaped characters", () => {
  const rows = [
    ["訓練", "", "a"],
    [toned("red", "e\u0301"), "", "b"],
    ["\x1b", "", ""],
  ];
  expect(table(rows).map((line) => paint(line, false))).toEqual(["訓練    a", "e\u0301       b", "\\u001b"]);
});

test("colour is added only when asked for", () => {
  expect(paint(["a", toned("red", "\u202eb")], true)).toBe("a\x1b[31m\\u202eb\x1b[39m");
});
