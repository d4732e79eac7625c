import type { YAMLError } from "yaml";
import { DASHES, DOUBLE_QUOTES, INVISIBLES, SINGLE_QUOTES, SPACES } from "../lookalike.ts";
import { TOO_DEEP } from "./limits.ts";

const INVISIBLE = "a no-break space or another invisible character. Retype it with ordinary spaces";
const CURLY_QUOTE = "a typographic quote, as word processors write. Use a straight one (\" or ')";
const LONG_DASH = "a typographic dash, as word processors write. Use - or --";

const BLANK = `[${SPACES}${INVISIBLES}]`;
const QUOTE = `[${SINGLE_QUOTES}${DOUBLE_QUOTES}]`;

/** Signs, in an unquoted value, of text pasted from a web page or a document. */
const PASTED: readonly [RegExp, string][] = [
  [new RegExp(`^${QUOTE}`), `starts with ${CURLY_QUOTE}`],
  [new RegExp(`^[${DASHES}].`), `starts with ${LONG_DASH}`],
  [new RegExp(`^${BLANK}|${BLANK}$`), `is edged by ${INVISIBLE}`],
  [new RegExp(`^([\\w-]+:|-)${BLANK}`), `has ${INVISIBLE}`],
];

/** A pasted indent, or a straight quote with a typographic mate. The parser stumbles only on some other line. */
const UPSETTING = new RegExp(`^ *${BLANK}|^[^"#]*("[^"]*"[^"]*)*"[^"]*$(?<=[${DOUBLE_QUOTES}].*)`);

/** What a line that fails to parse may show, the likeliest cause first. */
const SIGNS: readonly [RegExp, string][] = [
  [/^```/, "is a Markdown fence, copied along with the text. Remove it, and the closing one."],
  [/^ *\t/, "is indented with a tab, which YAML forbids. Indent with spaces."],
  [new RegExp(BLANK), `has ${INVISIBLE}.`],
  [new RegExp(`(^|[\\s[{,:])${QUOTE}|[${DOUBLE_QUOTES}]\\s*([,:\\]}]|$)`), `has ${CURLY_QUOTE}.`],
  [new RegExp(`^\\s*[${DASHES}•]`), `starts with ${LONG_DASH}.`],
  [/^\s*[\w-]+:[^\s:][^:]*$/, "needs a space after the colon. Write it like key: value."],
  [/^\s*[\w-]+\s*=/, "has = where YAML needs a colon. Write it like key: value."],
  [/^\s*\/[/*]/, "has a comment that YAML and JSON do not know. Start it with #, or remove it."],
  [
    /\[.*([^\s,["']\{|\}[^\s,\]"'])/,
    'has braces in a word of a [list]. Put that word in quotes, like "out-{}.txt".',
  ],
];

const QUOTE_IT = "If the value holds a colon, bracket or quote, put all of it in quotes.";

const EXPLANATIONS: Partial<Record<YAMLError["code"], string>> = {
  BAD_DQ_ESCAPE: "has a backslash that means nothing between double quotes. Double it, or use single quotes.",
  BAD_SCALAR_START: "has a value that starts with a character that YAML reserves. Put the value in quotes.",
  BLOCK_AS_IMPLICIT_KEY: `has a second colon, or the next line is indented too far. ${QUOTE_IT}`,
  RESOURCE_EXHAUSTION: TOO_DEEP,
  TAB_AS_INDENT: "is indented with a tab, which YAML forbids. Indent with spaces.",
};

/** Why an unquoted value is most likely not what its writer sees on the screen. */
export function findPasteFault(text: string): string | null {
  const [, problem] = PASTED.find(([sign]) => sign.test(text)) ?? [];
  return problem
    ? `${JSON.stringify(text.slice(0, 40))} ${problem}; to keep it, put it in straight quotes.`
    : null;
}

/** The parser's complaint in a user's terms. */
export function explainSyntax(error: YAMLError, lines: readonly string[], reported: number) {
  const unclosed = /^Missing closing (.)quote|^Flow (?:map|sequence).* end with a (.)/.exec(error.message);
  const starts = lines.map((line) => line.slice(0, 500));
  const line =
    starts.findIndex((start) => UPSETTING.test(start)) + 1 ||
    (unclosed && findOpening(lines, reported, unclosed[1] ?? unclosed[2])) ||
    reported;
  const text = starts[line - 1] ?? "";
  const problem =
    (error.code === "RESOURCE_EXHAUSTION" ? null : SIGNS.find(([sign]) => sign.test(text))?.[1]) ??
    (unclosed && `opens something that is never closed. Add the missing ${unclosed[1] ?? unclosed[2]}.`) ??
    EXPLANATIONS[error.code] ??
    `is not valid YAML or JSON (${error.message}). Check its indentation and commas. ${QUOTE_IT}`;
  return { line, problem: `this line ${problem}` };
}

/** The parser reports where it gave up looking for `closer`, which may be the end of the file. */
function findOpening(lines: readonly string[], reported: number, closer = ""): number | null {
  const opener = { "]": "[", "}": "{" }[closer];
  const count = (line: string, character: string) => line.split(character).length - 1;
  const isOpen = (line: string) =>
    opener ? count(line, opener) > count(line, closer) : count(line, closer) % 2 === 1;
  return lines.slice(0, reported).findLastIndex(isOpen) + 1 || null;
}
