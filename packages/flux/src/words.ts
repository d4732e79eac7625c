import { SpecError } from "@hpc/core";

/** Splits a directive as Flux does. Unlike in a shell, a backslash also acts inside single quotes. */
export function splitWords(text: string): { words: string[]; unquoted: string } {
  const words: string[] = [];
  let word: string | null = null;
  let unquoted = "";
  let quote = "";
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    const isEscape = character === "\\" && (!quote || [quote, "\\"].includes(text.charAt(at + 1)));
    if (isEscape && at === text.length - 1)
      throw new SpecError("This directive ends in a \\. A directive cannot go on to the next line.");
    if (isEscape) word = (word ?? "") + text.charAt(++at);
    else if (character === quote) quote = "";
    else if (quote) word += character;
    else if (character === '"' || character === "'") [quote, word] = [character, word ?? ""];
    else if (character === "#") break;
    else {
      unquoted += character;
      const isPunctuation = /[();<>|&]/.test(character);
      if (!isPunctuation && !/[ \t\r\n]/.test(character)) word = (word ?? "") + character;
      else {
        words.push(...(word === null ? [] : [word]), ...(isPunctuation ? [character] : []));
        word = null;
      }
    }
  }
  if (quote)
    throw new SpecError(
      `This directive has a ${quote} that is never closed. Close it, or put a \\ before it.`,
    );
  return { words: word === null ? words : [...words, word], unquoted };
}

/** One word that Flux reads back as `text`, which must be a single line. */
export function quoteWord(text: string): string {
  if (/^[\w@%+=:,./{}-]+$/.test(text)) return text;
  // Three quotes in a row would open a long string, even inside another.
  return /['"\\]/.test(text) ? text.replace(/['"\\ \t#();<>|&]/g, "\\$&") : `"${text}"`;
}

/** `--name` or `--name=value`. */
export function formatOption(name: string, value?: string | number): string {
  return value === undefined ? `--${name}` : `--${name}=${quoteWord(String(value))}`;
}
