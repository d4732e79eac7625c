import { SpecError } from "@hpc/core";
import { formatOption, quoteWord } from "./words.ts";

export interface BatchOption {
  /** The long name. */
  name: string;
  value?: string;
  /** Sites add options of their own. */
  isKnown: boolean;
  /** The option as one directive. */
  text: string;
}

const SWITCHES = [
  "exclusive",
  "unbuffered",
  "label-io",
  "dry-run",
  "quiet",
  "list-plugins",
  "wrap",
  "debug-emulate",
];
const OPTIONAL = ["dump", "help"];

/** These add up. Of any other option, the last counts. */
export const REPEATABLE = [
  ...[
    "setopt",
    "setattr",
    "add-file",
    "dependency",
    "requires",
    "begin-time",
    "env",
    "env-remove",
    "env-file",
  ],
  ...["rlimit", "flags", "conf", "broker-opts"],
];

export const OPTION_NAMES = [
  ...SWITCHES,
  ...OPTIONAL,
  ...REPEATABLE,
  ...["bank", "queue", "time-limit", "urgency", "job-name", "input", "output", "error", "cwd", "signal"],
  ...["nslots", "cores-per-slot", "gpus-per-slot", "nodes", "add-brokers"],
];

/** Spellings that Flux takes, and leaves out of its help. */
const ALIASES = new Map([
  ["require", "requires"],
  ["dry", "dry-run"],
  ["broker-opt", "broker-opts"],
]);

const SHORT: Record<string, string> = {
  B: "bank",
  c: "cores-per-slot",
  g: "gpus-per-slot",
  l: "label-io",
  n: "nslots",
  N: "nodes",
  o: "setopt",
  q: "queue",
  S: "setattr",
  t: "time-limit",
  u: "unbuffered",
  x: "exclusive",
};

/** The options of `flux batch` on one line. Flux ignores the line from the first word that is not one: `stray`. */
export function parseOptions(words: readonly string[]): { options: BatchOption[]; stray?: string } {
  const rest = [...words];
  const options: BatchOption[] = [];
  while (/^-(?!-$)./s.test(rest[0] ?? "")) {
    const word = rest.shift() as string;
    const { name, attached } = identify(word);
    const takeNext = () => (/^-(?!\d)\S+$/.test(rest[0] ?? "") ? undefined : rest.shift());
    if (!OPTION_NAMES.includes(name)) {
      const value = attached === undefined ? takeNext() : undefined;
      const text = [word, ...(value === undefined ? [] : [value])].map(quoteWord).join(" ");
      options.push({ name, value: attached ?? value, isKnown: false, text });
      continue;
    }
    const isSwitch = SWITCHES.includes(name);
    if (isSwitch && attached !== undefined) {
      if (word.startsWith("--")) throw new SpecError(`--${name} takes no value. Remove it.`);
      rest.unshift(`-${attached}`);
    }
    const value = isSwitch ? undefined : (attached ?? takeNext());
    if (value === undefined && !isSwitch && !OPTIONAL.includes(name))
      throw new SpecError(`${word} has no value. Write it like --${name}=VALUE.`);
    options.push({ name, value, isKnown: true, text: formatOption(name, value) });
  }
  return { options, stray: rest[0] };
}

function identify(word: string): { name: string; attached?: string } {
  const [, long, attached] = /^--([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (long === undefined) {
    const letter = word.charAt(1);
    return { name: SHORT[letter] ?? letter, attached: word.slice(2).replace(/^=/, "") || undefined };
  }
  return { name: ALIASES.get(long) ?? long, attached };
}
