import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quote, quoteInline } from "./quote.ts";

const awkward = fc.constantFrom(..."'\"\\$`!*?[]{},~#=;&|<>()% \t\n\r\x01\x1b\x7f\x85\u2028é😀af0-");
const WORDS = [
  ...["", "~", "a=b", "{a,b}", "$(echo no)", "it's\n", "\\\n", "\x01f", "-n"],
  ...fc.sample(fc.string({ unit: awkward }), { seed: 1, numRuns: 1500 }),
  ...fc
    .sample(fc.string({ unit: "binary" }), { seed: 1, numRuns: 500 })
    .filter((word) => !word.includes("\0")),
];

test.each([
  ["quote", "sh", "C", quote],
  ["quote", "bash", "C.UTF-8", quote],
  ["quoteInline", "bash", "C", quoteInline],
  ["quoteInline", "bash", "C.UTF-8", quoteInline],
])("%s: %s reads every word back in the locale %s", (_, shell, locale, quoteWord) => {
  const input = `printf '%s\\0' ${WORDS.map(quoteWord).join(" ")}\n`;
  const env = { PATH: process.env.PATH, LC_ALL: locale };
  const output = execFileSync(shell, ["-s"], { input, env, encoding: "utf8" });
  expect(output.split("\0")).toEqual([...WORDS, ""]);
});

test("quoteInline leaves no control character", () => {
  expect(WORDS.map(quoteInline).join("")).not.toMatch(/\p{Cc}/u);
});

test("plain words stay bare", () => {
  expect(["train.py", "--lr=1e-3", "/a/b", "a b"].map(quote)).toEqual([
    "train.py",
    "--lr=1e-3",
    "/a/b",
    "'a b'",
  ]);
});
