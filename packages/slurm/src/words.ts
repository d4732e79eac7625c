import { SpecError } from "@hpc/core";

export interface DirectiveWords {
  words: string[];
  /** The text outside quotes and comments. */
  unquoted: string;
  /** A `#` began a comment in the middle of a word. */
  isCutShort: boolean;
}

/** Splits what follows `#SBATCH` as sbatch does. Unlike in a shell, a backslash also acts inside single quotes. */
export function splitWords(text: string): DirectiveWords {
  const words: string[] = [];
  let word = "";
  let unquoted = "";
  let quote = "";
  let isCutShort = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "\\") word += text.charAt(++at);
    else if (character === quote) quote = "";
    else if (quote) word += character;
    else if (character === '"' || character === "'") quote = character;
    else if (character === "#") {
      isCutShort = word !== "";
      break;
    } else {
      unquoted += character;
      if (!/[ \t\r\v\f]/.test(character)) word += character;
      else if (word) {
        words.push(word);
        word = "";
      }
    }
  }
  if (quote) throw new SpecError(`has a ${quote} that is never closed. Close it, or put a \\ before it.`);
  return { words: word ? [...words, word] : words, unquoted, isCutShort };
}

/** One word that sbatch reads back as `text`, which must be a single line. */
export function quoteWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** `--name` or `--name=value`. */
export function formatOption(name: string, value?: string | number): string {
  return value === undefined ? `--${name}` : `--${name}=${quoteWord(String(value))}`;
}
