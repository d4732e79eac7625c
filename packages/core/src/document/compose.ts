import { Composer, type CST, Lexer, type LineCounter, Parser } from "yaml";
import { MAX_DEPTH, MAX_TOKENS, TOO_DEEP, TOO_WORDY } from "./limits.ts";

type Refuse = (offset: number, problem: string) => Error;

/** The documents of a YAML stream. Limits apply as it is read: 1M of brackets would take the parser a gigabyte. */
export function composeDocuments(text: string, lines: LineCounter, refuse: Refuse) {
  // The library's own check for duplicate keys takes quadratic time, and names only one of the two lines.
  const composer = new Composer({ schema: "failsafe", uniqueKeys: false });
  // It makes an Error of every fault, and a file that is not YAML may hold half a million.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return [...composer.compose(tokensOf(text, lines, refuse), true, text.length)];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function* tokensOf(text: string, lines: LineCounter, refuse: Refuse): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  let count = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === "error") return yield* parser.end();
    }
    // The lexer marks the start of a document or a value with a control character.
    if (lexeme > " " && lexeme.trim() && ++count > MAX_TOKENS) throw refuse(parser.offset, TOO_WORDY);
    // The stack also holds the document and the value in hand. The exact depth is checked on the tree.
    if (parser.stack.length > 2 * MAX_DEPTH) throw refuse(parser.offset, TOO_DEEP);
  }
  yield* parser.end();
}
