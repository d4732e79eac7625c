import { SpecError } from "@hpc/core";

/** A piece of a step, and its offset in the text. */
export interface Token {
  text: string;
  at: number;
}

export interface Call {
  name: Token;
  args: { key: Token | null; value: Token }[];
}

const WORD = /[A-Za-z_][\w-]*/y;
const KEY = /[A-Za-z_]\w*(?=\s*=)/y;
// The comma in 33,500M belongs to the number, and a value stops short of the next `key=`.
const VALUE =
  /"[^"]*"|'[^']*'|(?:\d{1,3}(?:,\d{3})+(?=[^\d])|[^,()="'])(?:(?!\s[A-Za-z_]\w*\s*=)[^,()="'])*/y;

/** Splits `name(value, key=value)` into tokens, whatever they mean. */
export function readCall(source: string): Call {
  let at = 0;
  const take = (pattern: RegExp): Token | null => {
    while (/\s/.test(source.charAt(at))) at++;
    pattern.lastIndex = at;
    const text = pattern.exec(source)?.[0];
    if (!text) return null;
    const token = { text: text.trimEnd(), at };
    at += text.length;
    return token;
  };
  const refuse = (problem: string) => pointAt(source, at, problem);

  const name = take(WORD);
  if (!name) throw refuse("A step starts with its name, like bump_mem(2x, max=64G) or resubmit.");
  const args: Call["args"] = [];
  const hasBracket = take(/\(/y) !== null;
  while (hasBracket && !take(/\)/y)) {
    if (at === source.length) {
      // YAML splits [bump_mem(2x, max=1G)] at the comma.
      throw refuse('A ")" is missing. In a YAML list like [a, b], put each step in quotes.');
    }
    if (args.length && !take(/,/y)) throw refuse('Expected "," or ")" here.');
    const key = take(KEY);
    if (key) take(/=/y);
    const value = take(VALUE);
    if (!value)
      throw refuse(/["']/.test(source.charAt(at)) ? "This quote is not closed." : "A value is missing.");
    args.push({ key, value: /^["']/.test(value.text) ? { ...value, text: value.text.slice(1, -1) } : value });
  }
  const rest = take(/\S/y);
  if (!rest) return { name, args };
  const remedy = hasBracket || rest.text === "," ? "Give each step on its own." : "Arguments go in brackets.";
  throw pointAt(source, rest.at, `The step should end here. ${remedy}`);
}

/** An error that gives the column, then shows the step with a caret under that character. */
export function pointAt(source: string, at: number, problem: string): SpecError {
  const column = [...source.slice(0, at)].length + 1;
  const text = [`column ${column}: ${problem}`, `  ${source}`, `  ${"^".padStart(column)}`];
  return new SpecError(text.map((line) => line.replace(/[\p{Cc}\u2028\u2029]/gu, " ")).join("\n"));
}
