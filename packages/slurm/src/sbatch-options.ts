import { SpecError } from "@hpc/core";
import { formatOption, quoteWord } from "./words.ts";

/** A word of a directive, with the number of the line or list entry that holds it. */
export interface Word {
  text: string;
  at: number;
}

export interface SbatchOption {
  /** The full long name. An option that is not known, such as a site plugin's, has it as written. */
  name: string;
  value?: string;
  at: number;
  isKnown: boolean;
  /** Directive text that means the same. */
  text: string;
}

const TAKES_VALUE = `account acctg-freq array batch bb bbf begin chdir cluster cluster-constraint clusters comment
  constraint container container-id context core-spec cores-per-socket cpu-freq cpus-per-gpu cpus-per-task deadline
  delay-boot dependency distribution error exclude export export-file extra extra-node-info gid gpu-bind gpu-freq
  gpus gpus-per-node gpus-per-socket gpus-per-task gres gres-flags hint input job-name kill-on-invalid-dep licenses
  mail-type mail-user mcs-label mem mem-bind mem-per-cpu mem-per-gpu mem-update mincpus network nodefile nodelist
  nodes ntasks ntasks-per-core ntasks-per-gpu ntasks-per-node ntasks-per-socket ntasks-per-tres open-mode output
  partition power prefer priority profile qos reservation resources runtime segment signal sockets-per-node switches
  tasks-per-node thread-spec threads-per-core time time-min tmp tres-bind tres-per-task uid wait-all-nodes wckey wrap`;

const MAY_TAKE_VALUE = "exclusive get-user-env nice no-kill oom-kill-step propagate requeue resv-ports";

const TAKES_NOTHING = `consolidate-segments contiguous external help hold ignore-pbs no-requeue overcommit oversubscribe
  parsable quiet reboot spread-job spread-segments stepmgr test-only usage use-min-nodes verbose version wait`;

const LETTERS = `A:account a:array B:extra-node-info b:begin C:constraint c:cpus-per-task D:chdir d:dependency e:error
  F:nodefile G:gpus H:hold h:help i:input J:job-name k:no-kill L:licenses M:clusters m:distribution N:nodes n:ntasks
  O:overcommit o:output p:partition Q:quiet q:qos S:core-spec s:oversubscribe t:time V:version v:verbose W:wait
  w:nodelist x:exclude`;

const ALIASES: Record<string, string> = { cluster: "clusters", "tasks-per-node": "ntasks-per-node" };

const names = (list: string) => list.split(/\s+/);
const ARITY = new Map([
  ...names(TAKES_VALUE).map((name) => [name, "required"] as const),
  ...names(MAY_TAKE_VALUE).map((name) => [name, "optional"] as const),
  ...names(TAKES_NOTHING).map((name) => [name, "none"] as const),
]);
const SHORT = new Map(names(LETTERS).map((pair) => [pair.charAt(0), pair.slice(2)]));

export const OPTION_NAMES: readonly string[] = [...ARITY.keys()];

/** The word that starts the next component of a heterogeneous job. It is listed like an option. */
export const HETJOB = "hetjob";

/** Reads words as getopt does. A `SpecError` has the `at` of the word at fault as its path. */
export function parseOptions(words: readonly Word[]): SbatchOption[] {
  const rest = words.toReversed();
  const options: SbatchOption[] = [];
  for (let word = rest.pop(); word; word = rest.pop()) {
    if (/^(hetjob|packjob)$/i.test(word.text)) {
      options.push({ name: HETJOB, at: word.at, isKnown: true, text: HETJOB });
    } else if (/^--[^=-]/.test(word.text)) options.push(readLong(word, rest));
    else if (/^-[^-]/.test(word.text)) options.push(readShort(word, rest));
    else throw fault(word, "is not an option. If it is part of a value, put that value in quotes.");
  }
  return options;
}

/** The options of a heterogeneous job's first component, and the rest. An ordinary job has no rest. */
export function splitAtHetjob(options: readonly SbatchOption[]): [SbatchOption[], SbatchOption[]] {
  const at = options.findIndex(({ name }) => name === HETJOB);
  return at < 0 ? [[...options], []] : [options.slice(0, at), options.slice(at)];
}

function readLong(word: Word, rest: Word[]): SbatchOption {
  const [, written = "", value] = /^--([^=]+)(?:=(.*))?$/s.exec(word.text) ?? [];
  const matches = ARITY.has(written) ? [written] : OPTION_NAMES.filter((name) => name.startsWith(written));
  const [name] = matches;
  if (!name) {
    const text = quoteWord(word.text);
    const next = rest.at(-1);
    const hasValue = value === undefined && next?.at === word.at && !next.text.startsWith("-");
    if (hasValue) rest.pop();
    return {
      name: written,
      at: word.at,
      isKnown: false,
      text: hasValue ? `${text} ${quoteWord(next.text)}` : text,
    };
  }
  if (matches.length > 1) throw fault(word, `could be --${matches.join(" or --")}. Write it in full.`);
  if (value !== undefined && ARITY.get(name) === "none")
    throw fault(word, `takes no value. Write --${name}.`);
  return complete(name, value, word, rest);
}

function readShort(word: Word, rest: Word[]): SbatchOption {
  const name = SHORT.get(word.text.charAt(1));
  if (!name) throw fault(word, "is not an option of sbatch. See sbatch --help.");
  const attached = word.text.slice(2) || undefined;
  if (ARITY.get(name) !== "none") return complete(name, attached, word, rest);
  if (attached) rest.push({ text: `-${attached}`, at: word.at });
  return complete(name, undefined, word, rest);
}

function complete(written: string, attached: string | undefined, word: Word, rest: Word[]): SbatchOption {
  const name = ALIASES[written] ?? written;
  const needsValue = ARITY.get(name) === "required";
  // sbatch would swallow the option on the next line, which nobody means.
  const isForgotten = rest.at(-1)?.at !== word.at && rest.at(-1)?.text.startsWith("-");
  const value = attached ?? (needsValue && !isForgotten ? rest.pop()?.text : undefined);
  if (needsValue && value === undefined) throw fault(word, `needs a value. Write --${name}=VALUE.`);
  return { name, value, at: word.at, isKnown: true, text: formatOption(name, value) };
}

function fault(word: Word, problem: string): SpecError {
  return new SpecError(`${JSON.stringify(word.text)} ${problem}`, { path: [word.at] });
}
