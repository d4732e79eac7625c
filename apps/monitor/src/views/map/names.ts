import { printable } from "../../text/printable.ts";
import { widthOf } from "../../text/width.ts";
import { INK } from "../theme.ts";
import { BLANK, type Cell } from "./scene.ts";

/** The most letters of a name or a value that are written downwards. */
const MAX_UPRIGHT = 16;

interface Split {
  /** The line above the names. Empty when there is none. */
  stems: Cell[];
  rests: string[];
}

/**
 * Neighbours that start alike, like `gpu01` to `gpu16`, have that stem written once above them, so that little
 * is left to write downwards. The stem is a name's part before its last number, or what all the names share.
 */
export function splitNames(names: readonly string[], cellWidth: number): Split {
  const shared = names.reduce(commonStart).replace(/\d+$/, "");
  const splits = [(name: string) => name.replace(/\d+$/, ""), () => shared].map((stemOf) =>
    splitBy(stemOf, names, cellWidth),
  );
  const heightOf = ({ rests }: Split) => Math.max(...rests.map(({ length }) => length));
  return splits.reduce((best, split) => (heightOf(split) < heightOf(best) ? split : best));
}

/** Texts written downwards, with their ends in line. A letter that repeats the one to its left is faint. */
export function upright(texts: readonly string[]): Cell[][] {
  const columns = texts.map((text) => narrowLetters(text).slice(-MAX_UPRIGHT));
  const height = Math.max(1, ...columns.map(({ length }) => length));
  return Array.from({ length: height }, (_, row) => {
    const letters = columns.map((column) => column.at(row - height) ?? " ");
    const isRepeat = (at: number) => row < height - 1 && letters[at] === letters[at - 1];
    return letters.map((symbol, at) => ({ symbol, style: isRepeat(at) ? INK.faint : INK.dim }));
  });
}

function splitBy(stemOf: (name: string) => string, names: readonly string[], cellWidth: number): Split {
  const runs: { stem: string; names: string[] }[] = [];
  for (const name of names) {
    if (runs.at(-1)?.stem !== stemOf(name)) runs.push({ stem: stemOf(name), names: [] });
    runs.at(-1)?.names.push(name);
  }
  const parts = runs.map(({ stem, names: own }): Split => {
    const [letters, room] = [narrowLetters(stem), own.length * cellWidth];
    if (!stem || letters.length > room || own.includes(stem))
      return { stems: new Array(room).fill(BLANK), rests: own };
    const cellAt = (at: number): Cell =>
      at < letters.length
        ? { symbol: letters[at] as string, style: INK.bold }
        : { symbol: at < room - 1 ? "─" : "┐", style: INK.faint };
    return {
      stems: Array.from({ length: room }, (_, at) => cellAt(at)),
      rests: own.map((name) => name.slice(stem.length)),
    };
  });
  const stems = parts.flatMap((part) => part.stems);
  return {
    stems: stems.some((cell) => cell !== BLANK) ? stems : [],
    rests: parts.flatMap(({ rests }) => rests),
  };
}

function commonStart(a: string, b: string): string {
  const [letters, others] = [[...a], [...b]];
  const end = letters.findIndex((letter, at) => letter !== others[at]);
  return end < 0 ? a : letters.slice(0, end).join("");
}

function narrowLetters(text: string): string[] {
  return [...printable(text)].filter(widthOf).map((letter) => (widthOf(letter) === 1 ? letter : "?"));
}
