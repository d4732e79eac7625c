import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { readWords } from "../src/command/words.ts";
import { defineWorkflow, submit } from "../src/index.ts";
import { findPointer } from "../src/run/index-of-runs.ts";
import { createScratch } from "./scratch.ts";

const A = "steps:\n  alpha: { shell: 'true' }\n";

test.for([
  [`${A}  b: { each: alpa, shell: x }`, /flow.yaml:3: .*each: there is no step "alpa". Did you mean alpha\?/],
  [`${A}  b: { after: nothing, shell: x }`, /flow.yaml:3: .*no step "nothing"/],
  [
    `${A}  b: { gather: c, shell: x }\n  c: { after: b, shell: x }`,
    /flow.yaml:3: .*cycle: b needs c needs b/,
  ],
  [`${A}  b: { pair: alpha, shell: x }`, /:3: .*alpha does not fan out/],
  [`${A}  b: { gahter: alpha, shell: x }`, /:3: .*Did you mean gather\?/],
  [`${A}  b: { cpus: 1 }`, /:3: .*nothing to run/],
  [`${A}  b: { shell: x, array: 1-3 }`, /:3: .*Fan out with each/],
  [`${A}  b: { shell: x, time: 90 }`, /:3: .*no unit/],
  [`${A}  b: { shell: x, on_oom: [grow] }`, /:3: .*grow/],
  [`${A}  ../b: { shell: x }`, /:3: .*is not a name/],
  [`${A}  b: { flow: flow.yaml }`, /:3: .*includes itself/],
  [`${A}  b: { flow: tidy }`, /:3: .*no flow "tidy"/],
  [`${A}params: { wait: {} }`, /:3: .*--wait, which is hpc's own/],
  [`${A}params: { n: { type: integer, default: x } }`, /:3: .*whole number/],
  [`${A}params: { n: { choices: [a, b], default: c } }`, /:3: .*not one of a, b/],
  [`${A}params: { startDate: { help: When } }`, /^--start-date: is required \(When\)/],
  [`${A}  b: { shell: x, with: { my-x: alpha, my_x: alpha } }`, /:3: .*same variable/],
  [
    `${A}  b: { flow: f, with: { typo: alpha } }\nflows: { f: { steps: { s: { shell: x } } } }`,
    /:3: .*not a name that f uses/,
  ],
  [
    `${A}  b: { flow: f, with: { s: alpha } }\nflows: { f: { steps: { s: { shell: x } } } }`,
    /:3: .*a step of f itself/,
  ],
  ["", /has no steps/],
])("%j is refused before anything is made", async ([text, message], context) => {
  const { start, write, path } = createScratch(context);
  await expect(start(write("flow.yaml", text))).rejects.toMatchObject({
    code: "SPEC",
    message: expect.stringMatching(message),
  });
  expect([existsSync(path("run")), existsSync(path("home/jobs"))]).toEqual([false, false]);
});

test.for([
  [({ step }) => [step("a", { shell: "x", after: ["b"] }), step("b", { shell: "x", after: ["a"] })], /cycle/],
  [({ step }) => [step("a", { shell: "x" }), step("a", { shell: "x" })], /earlier step/],
  [({ step }) => step("a", { shell: "x", each: "b" }), /step a: each: is not a step/],
  [
    ({ step, gather }) => step("b", { shell: "x", input: gather(step("a", { shell: "x" })) }),
    /step b: input: is not a step/,
  ],
  [({ step }) => step("a", { run: () => 1 }), /module: import.meta.url/],
])("a workflow in code is refused: %#", async ([build, message], context) => {
  await expect(submit(defineWorkflow({ name: "w" }, build), createScratch(context).options)).rejects.toThrow(
    message,
  );
});

test("parameters are read as flags", () => {
  const params = { "start-at": { type: "number" }, fast: { type: "boolean" }, loud: { type: "boolean" } };
  const read = (line) => readWords(line.split(" "), ["wait", "step NAME..."], params);
  expect(read("file --start_at -1 --fast --wait --no-loud --step a --step=b")).toEqual({
    operands: ["file"],
    flags: { wait: [""], step: ["a", "b"] },
    params: { "start-at": "-1", fast: "true", loud: "false" },
  });
  expect(() => read("--fsat")).toThrow("Did you mean --fast?");
  expect(() => read("--start-at --wait")).toThrow("needs a value");
});

test("a run on another host is found by its folder, as that was given", () => {
  const pointers = [
    { id: "far", runDir: "/home/me/runs/out", userHome: "/home/me", settings: { host: "mila" } },
    { id: "near", runDir: "/elsewhere/runs/out", userHome: "/elsewhere", settings: {} },
  ];
  for (const name of ["runs/out", "./runs/out/", "~/runs/out"])
    expect(findPointer(pointers, name).id).toBe("far");
  expect(() => findPointer(pointers, "out")).toThrow("There is no run");
});

test("a run folder of a newer format is left alone", async (context) => {
  const { start, write } = createScratch(context);
  write("run/.hpc-flow/1/run.json", '{"format":99}');
  await expect(start(write("flow.yaml", A))).rejects.toThrow(/format 99.*Upgrade/);
});
