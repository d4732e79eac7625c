import { SpecError } from "@hpc/core";

/** One request to pjsub. Each item of a list is one: `-L node=2,elapse=60` holds `-L node` and `-L elapse`. */
export interface Request {
  /** The option in its usual spelling, then the item's name if it has one. */
  key: string;
  value?: string;
  /** A directive that asks for this alone. */
  text: string;
}

const SPELLINGS: Readonly<Record<string, string>> = {
  "--rsc-list": "-L",
  "--name": "-N",
  "--gname": "-g",
  "--out": "-o",
  "--err": "-e",
  "--dir-prefix": "-C",
  "-L rg": "-L rscgrp",
};

const LISTS = ["-L", "--mpi", "-x"];
const FLAGS = [
  "-j",
  "-s",
  "-S",
  "-X",
  "--bulk",
  "--step",
  "--interact",
  "--mswk",
  "--restart",
  "--norestart",
];
const VALUED = [...LISTS, "-N", "-g", "-o", "-e", "-p", "-m", "--mail-list", "--sparam", "--spath", "--at"];

/** Reads what follows `#PJM` on one line. */
export function parseRequests(line: string): Request[] {
  const words = splitWords(line);
  const requests: Request[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, written, joined] =
      /^(--[\w-]+)(?:=(.*))?$/s.exec(word) ?? /^(-[A-Za-z])(.+)?$/s.exec(word) ?? [];
    if (!written)
      throw new SpecError(`${JSON.stringify(word)} is not an option of pjsub. Write it like -L node=2.`);
    const option = SPELLINGS[written] ?? written;
    const takesNext = VALUED.includes(option) || (!FLAGS.includes(option) && !words[0]?.startsWith("-"));
    const value = joined ?? (takesNext ? words.shift() : undefined);
    if (!value && VALUED.includes(option)) throw new SpecError(`${written} has no value. Give it one.`);
    if (value && FLAGS.includes(option)) requests.push(...parseRequests(`${option} -${value}`));
    else if (value && LISTS.includes(option)) requests.push(...readList(option, value));
    else requests.push({ key: option, value, text: formatOption(option, value) });
  }
  return requests;
}

/** pjsub's directives have quotes, but no escape that its manual vouches for. */
export function formatOption(option: string, value?: string): string {
  if (value === undefined) return option;
  if (/^[\w%@+=:,./-]+$/.test(value)) return `${option} ${value}`;
  const mark = ['"', "'"].find((each) => !value.includes(each));
  if (mark && !/\p{Cc}/u.test(value)) return `${option} ${mark}${value}${mark}`;
  throw new SpecError(
    `${JSON.stringify(value)} holds a control character or both kinds of quotes, which pjsub's ${option} cannot carry. Remove them.`,
  );
}

function readList(option: string, list: string): Request[] {
  // A comma inside a variable's value starts no new item.
  const items = list.split(option === "-x" ? /,(?=[A-Za-z_]\w*=)/ : /\s*,\s*/).filter(Boolean);
  return items.map((item) => {
    const [, name, value] = /^([^=]*)(?:=(.*))?$/s.exec(item) ?? [];
    const key = `${option} ${name}`;
    return { key: SPELLINGS[key] ?? key, value, text: formatOption(option, item) };
  });
}

function splitWords(line: string): string[] {
  const words: string[] = [];
  for (const [word] of line.matchAll(/(?:"[^"]*"|'[^']*'|[^\s"'])+|["']/g)) {
    if (word.startsWith("#")) break;
    if (/^["']$/.test(word)) throw new SpecError(`A ${word} is never closed. Add the other one.`);
    words.push(word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"));
  }
  return words;
}
