// Run by odd-files.test.ts under a cap on memory and CPU time. Prints what came of each case, and what should.
import { execFileSync } from "node:child_process";
import { truncateSync, writeFileSync } from "node:fs";
import { Duration, Memory, parseJobSettings } from "@hpc/core";
import { findLookalike } from "@hpc/core/internal";
import { interpreterOf, parseArray, parseSignal } from "@hpc/core/script";
import { parse } from "@hpc/policy";
import { compileWorkflow } from "../../../packages/workflow/src/front/compile.ts";
import { defineWorkflow } from "../../../packages/workflow/src/front/define.ts";
import { orderSteps } from "../../../packages/workflow/src/model/order.ts";
import { readLength } from "../src/input/values.ts";
import { READERS } from "./readers.ts";

const MILLION = 1_000_000;
const lines = (count, write) => Array.from({ length: count }, (_, n) => `${write(n)}\n`).join("");

const reading = (kind, text) => () => {
  writeFileSync("f.yaml", text);
  return READERS[kind]("f.yaml");
};

/** Each flow uses the next `uses` times, and the last has one step. */
const flows = (levels, uses, step = "{ shell: x }") =>
  `steps: { a: { flow: f0 } }\nflows:\n${lines(
    levels,
    (n) =>
      `  f${n}: { steps: { ${lines(uses, (use) => `s${use}: { flow: f${n + 1} },`).replaceAll("\n", " ")} } }`,
  )}  f${levels}: { steps: { s: ${step} } }`;

/** Each step needs the next, so that ordering them goes as deep as it can. */
const chain = Array.from({ length: 2000 }, (_, n) => ({
  name: `s${n}`,
  each: null,
  input: {},
  after: n < 1999 ? [`s${n + 1}`] : [],
  locate: () => "",
}));

const laughs = `l0: &l0 x\n${lines(12, (n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`)}`;
const nested = Array.from({ length: 100_000 }).reduce((inner) => ({ inner }), {});
const manySteps = defineWorkflow({ name: "w" }, ({ step }) => {
  for (let n = 0; n < 100_000; n++) step(`s${n}`, { shell: "x" });
});

execFileSync("mkfifo", ["pipe"]);
writeFileSync("huge", "");
truncateSync("huge", 2 ** 32);

const SIZES = { job: "4M", workflow: "1M", config: "1M", preset: "1M", inputs: "256M" };

const CASES = [
  ...Object.entries(SIZES).flatMap(([kind, size]) => [
    [`an endless ${kind}`, () => READERS[kind]("/dev/zero"), `larger than ${size}`],
    [`a folder as ${kind}`, () => READERS[kind]("."), "is a folder"],
  ]),
  ...["workflow", "config", "preset"].flatMap((kind) => [
    [`a ${kind} of 4G`, () => READERS[kind]("huge"), "larger than 1M"],
    [`a named pipe as ${kind}`, () => READERS[kind]("pipe"), "is a named pipe"],
  ]),
  ["endless standard input", () => READERS.job("-"), "stdin: is larger than 4M"],
  ["a job file past 1M", reading("job", "#".repeat(2 ** 20 + 1)), "larger than 1M"],
  ["brackets", reading("job", "[".repeat(MILLION)), "64 levels"],
  ["dashes", reading("job", "- ".repeat(MILLION / 2)), "64 levels"],
  ["stray brackets", reading("job", "]".repeat(MILLION)), "not valid YAML"],
  ["commas", reading("job", `[${",".repeat(MILLION)}]`), "passes 200000 keys"],
  ["a billion laughs", reading("job", laughs), "aliases written out"],
  ["a cycle of aliases", reading("job", "a: &a { b: *a }"), "names no anchor"],
  [
    "nesting by aliases",
    reading("job", `l0: &l0 x\n${lines(99, (n) => `l${n + 1}: &l${n + 1} [*l${n}]`)}`),
    "64 levels",
  ],
  ["a program's deep metadata", () => parseJobSettings({ metadata: nested }), "64 levels"],
  ["a wide range", reading("job", "array: 0-99999999999"), "f.yaml:1: array: .* more than 1000000 tasks"],
  [
    "many ranges",
    reading("job", `array: ${Array(50_000).fill("0-999")}`),
    "^.{0,99} more than 1000000 tasks",
  ],
  ["many inputs", reading("inputs", "a\n".repeat(2 * MILLION)), "f.yaml:1000001: .* at most 1000000 inputs"],
  [
    "a long input",
    reading("inputs", `a\n\n${"b".repeat(MILLION)}`),
    "f.yaml:3: .* at most 100000 characters",
  ],
  ["the longest chain of steps", () => orderSteps(chain), "^accepted$"],
  ["steps from code", () => compileWorkflow(manySteps), "passes 2000 steps"],
  ["flows that multiply", reading("workflow", flows(20, 9)), "passes 2000 steps"],
  ["flows in flows", reading("workflow", flows(500, 1)), "passes 32 levels"],
  [
    "a long step, repeated",
    reading("workflow", flows(3, 9, `{ shell: ${"x".repeat(MILLION)} }`)),
    "passes 16000000 characters",
  ],
  [
    "a wide step, repeated",
    reading("workflow", flows(3, 9, `{ cmd: [${Array(5000).fill("x")}] }`)),
    "passes 200000 values",
  ],
];

// A pattern that takes quadratic time would need minutes for any of these.
const PARSERS = {
  memory: Memory.parse,
  duration: Duration.parse,
  seconds: (text) => readLength("--timeout", text),
  array: parseArray,
  signal: parseSignal,
  policy: (text) => parse(`callback(${text}`),
  interpreter: (text) => interpreterOf(`#!a b${text}`),
  lookalike: (text) => findLookalike(`${text}é’s`, "shell"),
};
for (const [name, read] of Object.entries(PARSERS)) {
  for (const piece of ["1", " ", "a", "1,", "1 ", "-", "."]) {
    CASES.push([`${name} of ${JSON.stringify(piece)}`, () => read(`1${piece.repeat(300_000)}!`), ""]);
  }
}

for (const [name, run, expected] of CASES) {
  const outcome = await (async () => run())().then(
    () => "accepted",
    (error) =>
      ["SPEC", "CONFIG"].includes(error.code) ? error.message.slice(0, 1000) : { crash: String(error) },
  );
  console.log(JSON.stringify({ name, outcome, expected }));
}
