import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkPolicies, Duration, Memory, parse, parseJobSpec, SpecError } from "./index.ts";

const seeded = { seed: 1, numRuns: 1000 };

function refusal(work) {
  try {
    work();
  } catch (error) {
    if (error instanceof SpecError) return error;
    throw error;
  }
}

describe("parse", () => {
  test.each([
    ["bump_mem(1.5x, max=128G)", { kind: "bump_mem", factor: 1.5, max: Memory.gibibytes(128) }],
    ["bump_mem(max=33,500M, factor=3X)", { kind: "bump_mem", factor: 3, max: Memory.mebibytes(33_500) }],
    ["bump_mem", { kind: "bump_mem", factor: 1.5, max: null }],
    ["bump_time(2x,max=1-12:00:00)", { kind: "bump_time", factor: 2, max: Duration.hours(36) }],
    ["bump_gpus(+1, max=4)", { kind: "bump_gpus", add: 1, max: 4 }],
    ["escalate_partition", { kind: "escalate_partition", partition: null }],
    ["escalate_partition(big-mem)", { kind: "escalate_partition", partition: "big-mem" }],
    ['escalate_partition(to="a,b")', { kind: "escalate_partition", partition: "a,b" }],
    [" resubmit() ", { kind: "resubmit" }],
    ["callback(halve)", { kind: "callback", name: "halve" }],
    ["fail", { kind: "fail" }],
  ])("reads %s", (text, step) => {
    expect(parse(text)).toEqual(step);
  });

  test("shows the step with a caret under the fault", () => {
    expect(refusal(() => parse("bump_mem(2x, mx=1G)")).message.split("\n")).toEqual([
      "column 14: bump_mem has no argument named mx. Did you mean max?",
      "  bump_mem(2x, mx=1G)",
      "               ^",
    ]);
  });

  test.each([
    ["", 1, "starts with its name"],
    ["bump_memory(2x)", 1, "Did you mean bump_mem?"],
    ["retry", 1, "Did you mean resubmit?"],
    ["constructor", 1, "The steps are bump_mem"],
    ["bump_mem(2x", 12, "put each step in quotes"],
    ["bump_mem(2)", 10, "Write 2x"],
    ["bump_mem(0.5x)", 10, "would not grow"],
    ["bump_mem(2x, 1G)", 14, "needs a name"],
    ["bump_mem(2x, max=)", 18, "A value is missing"],
    ["bump_mem(2x, max=128)", 18, "has no unit"],
    ["bump_mem(2x, max=0G)", 18, "leaves no room"],
    ["bump_mem(2x, factor=3x)", 14, "given twice"],
    ["bump_mem(2x max=1G)", 13, 'Expected "," or ")"'],
    ["bump_mem 2x", 10, "Arguments go in brackets"],
    ["bump_time(2x, max=90)", 19, "has no unit"],
    ["bump_gpus(2x)", 11, "not a number of GPUs"],
    ["escalate_partition('big)", 20, "not closed"],
    ["callback", 9, "needs an argument"],
    ["callback(a, b)", 13, "one value too many"],
    ["resubmit(3)", 10, "takes no arguments"],
    ["resubmit, fail", 9, "Give each step on its own"],
  ])("refuses %j at column %d", (text, column, remedy) => {
    const { message } = refusal(() => parse(text));
    expect(message).toContain(`column ${column}: `);
    expect(message).toContain(remedy);
  });

  test("reads a list, and says which step is wrong", () => {
    expect(parse(["resubmit", "fail"])).toEqual([{ kind: "resubmit" }, { kind: "fail" }]);
    expect(refusal(() => parse(["resubmit", 3])).path).toEqual([1]);
  });

  test("spacing changes nothing", () => {
    const spaces = fc.array(fc.constantFrom("", " ", "\t ", "\n"), { minLength: 8, maxLength: 8 });
    const check = (tenths, cap, gaps) => {
      const tokens = ["bump_mem", "(", `${tenths / 10}x`, ",", "max", "=", `${cap}M`, ")"];
      const step = parse(tokens.map((token, at) => gaps[at] + token).join(""));
      expect(step).toEqual({ kind: "bump_mem", factor: tenths / 10, max: Memory.mebibytes(cap) });
    };
    fc.assert(
      fc.property(fc.integer({ min: 11, max: 999 }), fc.integer({ min: 1, max: 1e6 }), spaces, check),
      seeded,
    );
  });

  test.each([
    ["escalate_partition(“big”)", "typographic quote"],
    ["escalate_partition(big–mem)", "typographic dash"],
    ["fail\u200b", "invisible character"],
    [`callback(${"a".repeat(1000)})`, "at most 1000 characters"],
  ])("a pasted or endless step is refused (%#)", (text, cause) => {
    expect(refusal(() => parse(text)).message).toContain(cause);
  });

  test("any text gives a step, or an error of three printable lines whose caret is in range", () => {
    const names = fc.constantFrom("", "bump_mem(", "bump_time(", "bump_gpus(", "callback(", "fail");
    const pieces = fc.constantFrom(..."(),='\" \n\x1b😀", "max", "2x", "1G", "+1", "1,000", "9".repeat(30));
    const check = (name, rest) => {
      const text = name + rest.join("");
      const error = refusal(() => parse(text));
      if (!error) return text.includes(parse(text).kind);
      const lines = error.message.split("\n");
      expect(lines).toHaveLength(3);
      expect(lines.join("")).not.toMatch(/\p{Cc}/u);
      expect(lines[2].length).toBeLessThanOrEqual([...lines[1]].length + 1);
    };
    fc.assert(fc.property(names, fc.array(pieces, { maxLength: 7 }), check), seeded);
  });
});

describe("checkPolicies", () => {
  const callbacks = { halve: () => null };
  const check = (keys) => checkPolicies(parseJobSpec({ cmd: ["a"], ...keys }), { callbacks });

  test("returns the steps of all three lists", () => {
    expect(check({ onOom: "callback(halve)", onTimeout: "fail", onPreempt: "resubmit" })).toEqual([
      { kind: "callback", name: "halve" },
      { kind: "fail" },
      { kind: "resubmit" },
    ]);
  });

  test.each([
    [{ onOom: ["fail", "bump"] }, ["onOom", 1], "no step named bump"],
    [{ onTimeout: ["callback(halv)"] }, ["onTimeout", 0], "Did you mean halve?"],
    [{ onPreempt: ["callback(toString)"] }, ["onPreempt", 0], "The callbacks are halve."],
  ])("refuses %j", (keys, path, remedy) => {
    expect(refusal(() => check(keys))).toMatchObject({ path, problem: expect.stringContaining(remedy) });
  });
});
