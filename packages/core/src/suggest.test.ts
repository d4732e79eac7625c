import { expect, test } from "vitest";
import { suggest } from "./suggest.ts";

test.each([
  ["partiton", "partition"],
  ["MEM-PER-CPU", "memPerCpu"],
  ["memory", "mem"],
  ["gpu", "gpus"],
  ["colour", null],
  ["x", null],
  ["", null],
])("%j suggests %j", (word, name) => {
  expect(suggest(word, ["cpus", "gpus", "mem", "memPerCpu", "partition"])).toBe(name);
});
