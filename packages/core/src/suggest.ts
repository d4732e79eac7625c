import { distance } from "fastest-levenshtein";

/** The known name that a mistyped word most likely meant, if any is close. */
export function suggest(word: string, names: Iterable<string>): string | null {
  const typed = fold(word);
  let best: string | null = null;
  let bestScore = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const name of names) {
    const known = fold(name);
    const shared = Math.min(typed.length, known.length);
    const isPrefix = shared >= 3 && (typed.startsWith(known) || known.startsWith(typed));
    const score = Math.min(distance(typed, known), isPrefix ? 2.5 : Number.POSITIVE_INFINITY);
    if (score < bestScore && score < typed.length) [best, bestScore] = [name, score];
  }
  return best;
}

/** The remedy for an unknown name. `ifNone` serves when there is nothing to choose from. */
export function didYouMean(word: string, names: readonly string[], ifNone = ""): string {
  const near = suggest(word, names);
  if (near) return `Did you mean ${near}?`;
  return names.length ? `Choose from: ${names.join(", ")}.` : ifNone;
}

function fold(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, "");
}
