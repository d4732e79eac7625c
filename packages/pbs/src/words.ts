import { SpecError } from "@hpc/core";
import type { Flavour } from "./options.ts";

/** One of qsub's options. `-l` and `-W` lists are split, so that each item has its own `name`. */
export interface QsubOption {
  /** `-N`, `-l walltime` or `-W depend`. */
  name: string;
  value?: string;
  /** The option as a directive's text. */
  text: string;
}

/** The letters that qsub takes, as for getopt. */
const LETTERS: Record<Flavour, string> = {
  pro: "a:A:c:C:e:fhIj:J:k:l:m:M:N:o:p:P:q:r:R:S:u:v:VW:Xz",
  torque: "a:A:b:c:C:d:D:e:EfF:hi:Ij:J:k:K:l:L:m:M:nN:o:p:P:q:r:S:t:T:u:v:Vw:W:Xxz",
};

export function isOptionOf(flavour: Flavour, { name }: QsubOption): boolean {
  return LETTERS[flavour].includes(name.charAt(1));
}

/** The options on one line, which may be those of either family, and any comment after them. */
export function parseOptions(text: string): { options: QsubOption[]; hasComment: boolean } {
  const { words, hasComment } = splitWords(text);
  const letters = LETTERS.pro + LETTERS.torque;
  const options: QsubOption[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, letter = "", rest = ""] = /^-([A-Za-z])(.*)$/s.exec(word) ?? [];
    if (!letter || !letters.includes(letter)) {
      throw new SpecError(
        `${JSON.stringify(word)} is not an option of qsub. Remove it, or put it in quotes with the value that it belongs to.`,
      );
    }
    if (!letters.includes(`${letter}:`)) {
      options.push(option(`-${letter}`));
      if (rest) words.unshift(`-${rest}`);
      continue;
    }
    const value = rest || words.shift();
    if (value === undefined) throw new SpecError(`-${letter} has no value. Give it one.`);
    options.push(...("lW".includes(letter) ? splitList(letter, value) : [option(`-${letter}`, value)]));
  }
  return { options, hasComment };
}

export function option(name: string, value?: string | number): QsubOption {
  const [flag, item] = name.split(" ");
  const word = item && value !== undefined ? `${item}=${value}` : (item ?? value?.toString());
  return { name, value: value?.toString(), text: word === undefined ? name : `${flag} ${quoteWord(word)}` };
}

/** A comma starts a new item only before `name=`: `depend=afterok:1,afterany:2` is one. */
function splitList(letter: string, list: string): QsubOption[] {
  const items = /['"]/.test(list) ? [list] : list.split(/,\s*(?=[\w.-]+=)/);
  return items.map((item) => {
    const [, name, value] = /^([\w.-]+)(?:=(.*))?$/s.exec(item) ?? [];
    if (name) return option(`-${letter} ${name}`, value);
    // Torque takes what has no name for `x=`, the request to its scheduler.
    if (letter === "W" && /^\w+:[^=]+$/.test(item)) return option("-W x", item);
    throw new SpecError(`-${letter} ${JSON.stringify(item)} cannot be read. Write it as name=value.`);
  });
}

/** Quotes keep all that is in them, and outside them a backslash keeps the next character. */
function splitWords(text: string): { words: string[]; hasComment: boolean } {
  const words: string[] = [];
  let rest = text.trim();
  while (rest && !rest.startsWith("#")) {
    const [word = ""] = /^(?:"[^"]*"|'[^']*'|\\.|[^\s"'\\])+(?=\s|$)/s.exec(rest) ?? [];
    if (!word)
      throw new SpecError(`${rest} has a quote that is not closed, or ends in a backslash. Mend it.`);
    words.push(word.replace(/"([^"]*)"|'([^']*)'|\\(.)/gs, "$1$2$3"));
    rest = rest.slice(word.length).trimStart();
  }
  return { words, hasComment: rest !== "" };
}

function quoteWord(word: string): string {
  return /^[\w@%+=:,./^[\]-]+$/.test(word) ? word : `"${word.replaceAll('"', `"'"'"`)}"`;
}
