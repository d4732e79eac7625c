import { readSources } from "@hpc/client/internal/runner";
import { expect, test } from "vitest";
import { codeAround } from "../src/front/code.ts";
import { createScratch } from "./scratch.ts";

const MINE = 'step("mine", { run: () => X });';

/** Whether the code of the step `mine` changes when 111 becomes 222. */
function isSeen(context, top, body, library = "") {
  const { write } = createScratch(context);
  const [before, after] = ["111", "222"].map((number) => {
    write("lib.ts", library.replace("111", number));
    write("rates.json", `[${number}]`);
    const text = `import { work } from "./lib.js";\n${top}\nexport default defineWorkflow({ name: "w" }, ({ step }) => {\n${body}\n});\n`;
    return codeAround(
      "mine",
      "() => X",
      Object.keys(readSources(write("flow.ts", text.replace("111", number)))),
    );
  });
  return before !== after;
}

test.for([
  ["const X = 111;", MINE],
  ['const X = require("./rates");', MINE],
  ["const LOW = 1, X = 111;", MINE],
  ["const X = `\nselect 111\nfrom t`;", MINE],
  ["const X = {};\nX.rate = 111;", MINE],
  ["", `const X = 111;\n${MINE}`],
  ["", 'step("mine", { mem: "1G", run: scaledBy(111) });'],
  ["", 'step("mine", { ...optionsFor(111) });'],
  ["", `step("other", { run: () => /[("]/.test(")") });\nconst X = 111;\n${MINE}`],
  [
    "",
    'step("mine", { run: work });',
    "const scale = (n) => n * 111;\nexport const work = ({ item }) => scale(item);",
  ],
])("the code hash sees an edit in %j %j", ([top, body, library], context) => {
  expect(isSeen(context, top, body, library)).toBe(true);
});

test.for([
  ["", 'step("mine", { mem: "111M", run: () => X });'],
  ['const BIG = { mem: "111G" };', 'step("mine", { ...BIG, run: () => X });'],
  ["", `const other = step("other", {\n  run() {\n    return ["}", 111];\n  },\n});\n${MINE}`],
])("resources and other steps are no part of it: %j %j", ([top, body], context) => {
  expect(isSeen(context, top, body)).toBe(false);
});
