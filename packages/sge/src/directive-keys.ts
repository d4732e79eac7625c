import { posix } from "node:path";
import { Duration, SpecError } from "@hpc/core";
import { fromSgePath } from "./log-path.ts";
import { DEFAULTS } from "./options.ts";
import { meaningOf } from "./slots.ts";
import { readMemory, readResources, readTime } from "./units.ts";
import { formatOption, type QsubOption } from "./words.ts";

/** What an option amounts to: portable keys, text for `native`, both or neither. */
export interface Reading {
  keys?: Record<string, unknown>;
  native?: string;
  warning?: string;
  interpreter?: string;
}

/** What the rest of the script says. */
export interface Context {
  last(flag: string): string | undefined;
  slots: number;
  time?: Duration;
  interpreter: string;
}

type Reader = (value: string, context: Context, option: QsubOption) => Reading | null;

const MAIL_EVENTS: Record<string, string> = { b: "BEGIN", e: "END", a: "FAIL", n: "NONE" };
const OTHER_MEMORY = /^(r?mem|mem_free|m_mem_free|virtual_free|vf|mf|h_rss|h_data|s_vmem|tmem)$/;

const nothing: Reader = () => ({});
const key =
  (name: string): Reader =>
  (value) => ({ keys: { [name]: value } });

/** A reader that gives null keeps its option under `native`. */
const READERS: Record<string, Reader> = {
  "-N": key("name"),
  "-q": key("partition"),
  "-A": key("account"),
  "-ar": key("reservation"),
  "-hold_jid": key("dependency"),
  "-p": (value) => (Number(value) > 0 ? null : { keys: { priority: value } }),
  "-wd": (value) => (/^~|\$/.test(value) ? null : { keys: { cwd: value } }),
  "-P": (value, { last }) => ({
    keys: last("-A") ? {} : { account: value },
    native: formatOption("-P", value),
  }),
  "-pe": readSlots,
  "-l": readResource,
  "-t": (value) => ({ keys: { array: readRange(value) } }),
  "-tc": (value, { last }) => (last("-t") || value === "0" ? {} : { keys: { maxParallel: value } }),
  "-o": (value, context) => readLog("stdout", value, context),
  "-e": (value, context) => (/^y/i.test(context.last("-j") ?? "") ? {} : readLog("stderr", value, context)),
  "-j": (value, { last }) => (/^y/i.test(value) && !last("-o") ? null : {}),
  "-M": (value, { last }) => ({ keys: { mail: { user: value, ...(!last("-m") && { on: ["NONE"] }) } } }),
  "-m": readMail,
  "-v": readVariables,
  "-S": readShell,
  "-b": (value) => (/^n/i.test(value) ? {} : null),
  "-sync": (value) => (/^n/i.test(value) ? {} : null),
  // These ask for what hpc does anyway, or only qualify other options.
  "-cwd": nothing,
  "-V": nothing,
  "-terse": nothing,
  "-hard": nothing,
  "-soft": nothing,
  "-C": nothing,
};

export function readOption(option: QsubOption, context: Context): Reading {
  const text = formatOption(option.flag, ...option.values);
  if (option.isSoft) return { native: `-soft ${text} -hard` };
  return READERS[option.flag]?.(option.values[0] ?? "", context, option) ?? { native: text };
}

function readSlots(name: string, _: Context, { values: [, count = ""] }: QsubOption): Reading | null {
  if (!/^(?=.*\d)(\d*-?\d*)(,\d*-?\d*)*$/.test(count)) {
    throw new SpecError(`${JSON.stringify(count)} is not a number of slots. Write it like -pe ${name} 4.`);
  }
  const meaning = meaningOf(name);
  const native = formatOption("-pe", name, count);
  if (!meaning || !/^\d+$/.test(count)) {
    return {
      native,
      warning: `${native} is kept under native, since it may not be a fixed number of CPUs or tasks.`,
    };
  }
  const usual = meaning === "cpus" ? DEFAULTS.pe : DEFAULTS.mpiPe;
  return { keys: { [meaning]: count }, native: name === usual ? undefined : native };
}

function readResource(request: string, { slots, time }: Context): Reading | null {
  const [name = "", value = ""] = readResources(request)[0] ?? [];
  const isUnlimited = /^(infinity|[0:]+)$/i.test(value);
  const refuse = (kind: string, example: string) => {
    throw new SpecError(`${JSON.stringify(value)} is not ${kind}. Write it like ${name}=${example}.`);
  };
  if (name === "h_rt" && !isUnlimited)
    return { keys: { time: readTime(value) ?? refuse("a time", "01:30:00") } };
  if (name === "h_vmem" && !isUnlimited) {
    return {
      keys: { [slots > 1 ? "memPerCpu" : "mem"]: readMemory(value) ?? refuse("an amount of memory", "4G") },
    };
  }
  const lead = name === "s_rt" && time ? time.seconds - (readTime(value) ?? Duration.days(1e6)).seconds : 0;
  if (lead > 0) return { keys: { signal: `USR1@${lead}` } };
  if (name === DEFAULTS.gpuResource && /^\d+$/.test(value)) return { keys: { gpus: value } };
  if (name === DEFAULTS.exclusiveResource && /^(true|1)$/i.test(value)) return { keys: { exclusive: true } };
  if (!OTHER_MEMORY.test(name)) return null;
  return {
    native: `-l ${request}`,
    warning: `${request} is kept under native, since sites differ on what ${name} means. For bump_mem to grow it, use the key mem and the scheduler's option memory_resource.`,
  };
}

function readRange(range: string): string {
  if (/^[1-9]\d*(-\d+(:\d+)?)?$/.test(range)) return range;
  throw new SpecError(
    `${JSON.stringify(range)} is not a range that qsub takes. Write one from 1 up, like 1-10 or 2-20:2.`,
  );
}

function readLog(name: "stdout" | "stderr", value: string, { last }: Context): Reading {
  const letter = name === "stdout" ? "o" : "e";
  const pattern = fromSgePath(value, letter, last("-t") !== undefined);
  if (pattern) return { keys: { [name]: pattern } };
  const native = formatOption(`-${letter}`, value);
  return {
    native,
    warning: `${native} is kept under native, since a host, a list or a home folder is not portable.`,
  };
}

function readMail(value: string): Reading | null {
  const letters = [...new Set(value.replaceAll(",", ""))];
  const on = letters.flatMap((letter) => MAIL_EVENTS[letter] ?? []);
  return on.length === letters.length
    ? { keys: { mail: { on: on.includes("NONE") ? ["NONE"] : on } } }
    : null;
}

function readVariables(list: string): Reading | null {
  const pairs = list.split(",").map((item) => item.split(/=(.*)/s, 2));
  return pairs.every((pair) => pair.length === 2) ? { keys: { env: Object.fromEntries(pairs) } } : null;
}

/** A list names a shell for each host, and the one without a host is for all others. */
function readShell(list: string, { interpreter }: Context): Reading | null {
  const shell = list.split(",").find((path) => /^[^\s:]+$/.test(path));
  if (!shell) return null;
  const [wanted, given] = [shell, interpreter].map((path) => posix.basename(path).replace(/^sh$/, "bash"));
  return {
    interpreter: wanted === given ? undefined : shell,
    warning: shell === list ? undefined : `${shell} runs the script on every host.`,
  };
}
