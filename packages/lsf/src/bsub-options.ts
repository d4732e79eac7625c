import { SpecError } from "@hpc/core";

/** One option of bsub. `name` has no hyphen. */
export interface Option {
  name: string;
  value?: string;
}

/** The options that never take a value. */
const FLAGS = new Set("ar B datachk H h hl I Ip Is IS ISp ISs IX K N Ne r rn ti tty ul V x XF Zs".split(" "));

/** The one-letter options whose value may follow with no space, as in `-n4`. */
const JOINED = /^-([nMW])(\d.*)$/;

const WORD = /"([^"]*)"|'([^']*)'|(\S+)/g;

/** Reads the text of one directive. Quotes count only at the start of a word, and nothing is escaped. */
export function parseOptions(text: string): Option[] {
  const options: Option[] = [];
  for (const [, double, single, bare] of text.matchAll(WORD)) {
    if (bare?.startsWith("#")) break;
    if (bare && /^["']/.test(bare)) throw new SpecError(`the quote in ${bare} is never closed. Close it.`);
    const word = double ?? single ?? bare ?? "";
    const last = options.at(-1);
    const isOpen = last !== undefined && last.value === undefined && !FLAGS.has(last.name);
    const [, name = word.slice(1), value] = JOINED.exec(word) ?? [];
    if (bare && /^-[A-Za-z]/.test(bare)) options.push({ name, value });
    else if (isOpen) last.value = word;
    else throw new SpecError(`${word} is not an option of bsub. Put a value that has spaces in quotes.`);
  }
  return options;
}

export function isFlag(name: string): boolean {
  return FLAGS.has(name);
}

export function formatOption({ name, value }: Option): string {
  if (value === undefined) return `-${name}`;
  if (/^(?!-)[\w@%+=:,./-]+$/.test(value)) return `-${name} ${value}`;
  if (!canCarry(value)) {
    throw new SpecError(`${JSON.stringify(value)} cannot be written after -${name}. ${CARRY_REMEDY}`);
  }
  return value.includes('"') ? `-${name} '${value}'` : `-${name} "${value}"`;
}

export const CARRY_REMEDY = "A directive cannot hold both kinds of quote, a line break or a leading #.";

export function canCarry(value: string): boolean {
  return !/^#|[\n\r\0]/.test(value) && !(value.includes('"') && value.includes("'"));
}

/** Values by option name. `true` is an option with no value; `false` and `undefined` leave it out. */
export function toOptions(values: Record<string, string | number | boolean | undefined>): Option[] {
  return Object.entries(values).flatMap(([name, value]) => {
    if (value === undefined || value === false) return [];
    return value === true ? { name } : { name, value: String(value) };
  });
}
