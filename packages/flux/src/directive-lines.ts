import { SpecError } from "@hpc/core";

export interface DirectiveLine {
  /** What follows the sentinel, with long strings turned into ordinary quoted ones. */
  text: string;
  line: number;
}

/** A directive is `flux:` after anything that is not a word, so that it suits any language's comments. */
const SENTINEL = /^([^\p{L}\p{N}_]*)(flux:|FLUX:)(.*)$/su;

/** Finds the directives as Flux does. A `SpecError` has the line as its path. */
export function directiveLines(script: string): DirectiveLine[] {
  const found: DirectiveLine[] = [];
  let first: { prefix: string; sentinel: string } | undefined;
  let isOver = false;
  let long: { line: number; quotes: string; indent: string; parts: string[] } | undefined;
  const unclosed = (line: number) =>
    refusal(line, "opens a string with three quotes that is never closed. Close it.");

  for (const [at, source] of script.split(/\r\n?|\n/).entries()) {
    const line = at + 1;
    const [, prefix = "", tag, rest = ""] = SENTINEL.exec(source) ?? [];
    if (!tag) {
      if (long) throw unclosed(long.line);
      isOver ||= Boolean(first && source.trim() && !source.startsWith(first.prefix.trimEnd()));
      continue;
    }
    if (isOver) throw refusal(line, "follows a command, and Flux refuses such a script. Move it up.");
    first ??= { prefix, sentinel: prefix + tag };
    if (prefix + tag !== first.sentinel)
      throw refusal(
        line,
        `must start with "${first.sentinel}", as the first does. To turn it off, put a # after that.`,
      );

    const text = quoteInlineStrings(rest, line);
    const [quotes] = /("""|''')$/.exec(text) ?? [];
    if (long) {
      const part = text.startsWith(long.indent) ? text.slice(long.indent.length) : text;
      long.parts.push(quotes === long.quotes ? part.slice(0, -3) : part);
      if (quotes !== long.quotes) continue;
      const [start, ...body] = long.parts;
      found.push({ text: start + singleQuote(body.join("\n")), line: long.line });
      long = undefined;
    } else if (quotes) {
      long = { line, quotes, indent: /^\s*/.exec(text)?.[0] ?? "", parts: [text.slice(0, -3)] };
    } else found.push({ text, line });
  }
  if (long) throw unclosed(long.line);
  return found;
}

function quoteInlineStrings(text: string, line: number): string {
  const isPaired = ['"""', "'''"]
    .map((quotes) => text.split(quotes).length - 1)
    .some((count) => count && count % 2 === 0);
  if (isPaired) return text.replace(/(["']{3})(.*)\1/g, (_, __, inner: string) => singleQuote(inner));
  if (/["']{3}./.test(text))
    throw refusal(line, "has three quotes that neither end the line nor are closed on it. Close them.");
  return text;
}

function singleQuote(text: string): string {
  return `'${text.replaceAll("'", `'"'"'`)}'`;
}

function refusal(line: number, problem: string): SpecError {
  return new SpecError(`This directive ${problem}`, { path: [line] });
}
