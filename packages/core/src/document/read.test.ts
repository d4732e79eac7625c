import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { FUZZ } from "../../../../tools/testing/garble.ts";
import { SpecError } from "../errors.ts";
import { readDocument } from "./read.ts";

const read = (text) => readDocument(text, "job.yaml").value;

test("scalars stay as they were written", () => {
  expect(read("cmd: [x, 1e-3, 0123, 3.10, 12:00:00, no, null, ~, 0x1F, True]").cmd).toEqual(
    "x 1e-3 0123 3.10 12:00:00 no null ~ 0x1F True".split(" "),
  );
  expect(read('{\n\t"$schema": "x",\n\t"env": {"A": 3.10, "B": 1e3}\n}')).toEqual({
    env: { A: "3.10", B: "1e3" },
  });
});

test("a key with no value is null, but ~ is a folder's name for home", () => {
  expect(read('a:\nb: null\nc: ~\nd: "null"\ncwd: ~')).toEqual({
    a: null,
    b: null,
    c: null,
    d: "null",
    cwd: "~",
  });
  expect(read('env: {A: , B: "", C=1}')).toEqual({ env: { B: "", "C=1": null } });
  expect(read("# nothing\n")).toBeNull();
});

test("metadata is typed where that loses nothing", () => {
  const { metadata } = read(
    'metadata: {a: 42, b: 0.5, c: true, d: 3.10, e: 007, f: "1", g: [1, no], h: NaN}',
  );
  expect(metadata).toEqual({ a: 42, b: 0.5, c: true, d: "3.10", e: "007", f: "1", g: [1, "no"], h: "NaN" });
});

test("anchors and merge keys work, and a map's own keys win", () => {
  const text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\n";
  expect(read(text).c).toEqual({ x: "3", y: "1", z: "2" });
});

test.each([
  ["env:\n\tA: 1", /^job.yaml:2: .*tab/],
  ["mem: 1G\ntime: 1h\nmem: 2G", /^job.yaml:3: mem: was already given on line 1/],
  ["name: “train”", /^job.yaml:1: .*typographic quote/],
  ["cmd: [python, –lr]", /^job.yaml:1: .*typographic dash/],
  ["setup:\n  -\u00a0module load x", /^job.yaml:2: .*no-break space/],
  ["steps:\n\u00a0 a:\n    shell: x\n  b:\n    shell: x", /^job.yaml:2: .*no-break space/],
  ['{\n"cmd”: ["a"],\n"cpus": 1\n}', /^job.yaml:2: .*typographic quote/],
  ["env:\n\u00a0\u00a0A: 1", /^job.yaml:2: .*no-break space/],
  ["on_oom: [bump_mem(2x, max=8G), fail]", /^job.yaml:1: on_oom: .*quotes: "bump_mem\(2x, max=8G\)"/],
  ["cmd: [gzip, {}]", /^job.yaml:1: cmd\[1\]: .*"\{\}"/],
  ["cmd: [touch, out-{}.txt]", /^job.yaml:1: .*braces/],
  ["cmd: [ls, *.txt]", /^job.yaml:1: \*\.txt names no anchor/],
  ["shell: ! grep x y", /^job.yaml:1: .*tag/],
  ["shell: echo a: b", /^job.yaml:1: .*second colon/],
  ["cmd: [a, b\ntime: 1h\n", /^job.yaml:1: .*missing \]/],
  ['name: "a\ntime: 1h\nmem: 1G\n', /^job.yaml:1: .*missing "/],
  ["name: a\nmem:1G\ntime: 1h", /^job.yaml:2: .*space after the colon/],
  ["name: a\n---\nname: b", /^job.yaml:3: a second document/],
  ["```yaml\nname: a\n```", /^job.yaml:1: .*Markdown fence/],
  ["a: &a [*a]", /names no anchor/],
])("%j is refused with its line and a remedy", (text, message) => {
  expect(() => read(text)).toThrow(message);
});

test("limits stop files that would take all memory", () => {
  const levels = Array.from({ length: 12 }, (_, n) => `l${n + 1}: &l${n + 1} [${Array(9).fill(`*l${n}`)}]`);
  expect(() => read(`l0: &l0 x\n${levels.join("\n")}`)).toThrow("aliases written out");
  expect(() => read(`a: ${"[".repeat(100)}${"]".repeat(100)}`)).toThrow("levels deep");
  expect(() => read(`a: ${"[".repeat(20_000)}${"]".repeat(20_000)}`)).toThrow("levels deep");
  expect(() => read("#".repeat(2 ** 20 + 1))).toThrow("larger than 1M");
});

test.each([
  [["memPerCpu"], "job.yaml:1: mem_per_cpu"],
  [["partition"], "job.yaml:2: queue"],
  [["onOom", 1], "job.yaml:5: on_oom[1]"],
  [["retry", "maxAttempts"], "job.yaml:7: retry.maxAttempts"],
  [["retry", "onStates"], "job.yaml:6: retry.on_states"],
  [["setup", 0], "job.yaml:8: setup"],
  [[], "job.yaml"],
])("%j is located", (path, place) => {
  const text = "mem_per_cpu: 1G\nqueue: a\non_oom:\n- a\n- b\nretry:\n  maxAttempts: 2\nsetup: x";
  expect(readDocument(text, "job.yaml").locate(path)).toBe(place);
});

test("any text values come back from JSON and from YAML", () => {
  const text = fc.string({ unit: "grapheme" }).map((each) => `x${each}`);
  const values = fc.dictionary(text, fc.oneof(text, fc.array(text, { maxLength: 3 })), {
    maxKeys: 3,
    noNullPrototype: true,
  });
  const check = (value) => {
    expect(read(JSON.stringify(value))).toEqual(value);
    expect(read(stringify(value, { defaultStringType: "QUOTE_DOUBLE" }))).toEqual(value);
  };
  fc.assert(fc.property(values, check), FUZZ);
});

test("any text is read or refused on purpose", () => {
  const piece = fc.constantFrom(..."a|: |- |\n|  |\t|[|]|{|}|,|&a |*a|<<|\"|'|? |!|#|>|---|%|\\".split("|"));
  const property = fc.property(fc.array(piece, { maxLength: 14 }), (pieces) => {
    try {
      read(pieces.join(""));
      return true;
    } catch (error) {
      return error instanceof SpecError && error.message.startsWith("job.yaml");
    }
  });
  fc.assert(property, { ...FUZZ, numRuns: 10 * FUZZ.numRuns });
});
