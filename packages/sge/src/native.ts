import { type JobSpec, type Managed, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import { DEFAULTS, type SgeOptions } from "./options.ts";
import { hasCounts } from "./slots.ts";
import { readResources } from "./units.ts";
import { formatOption, parseOptions, type QsubOption } from "./words.ts";

export interface Native {
  /** The directives to pass on. */
  entries: string[];
  /** The last use of an option. */
  find(flag: string): string[] | undefined;
}

type Key = keyof JobSpec;

/** The job keys that say what an option says. */
const KEYS: Record<string, Key> = {
  "-N": "name",
  "-ar": "reservation",
  "-e": "stderr",
  "-hold_jid": "dependency",
  "-o": "stdout",
  "-p": "priority",
  "-q": "partition",
  "-t": "array",
  "-tc": "maxParallel",
  "-wd": "cwd",
};

/** Options with which the script would not be submitted, or not run as it is written. */
const NEVER: Record<string, string> = {
  "-S": "Name the interpreter in your script's #! line.",
  "-b": "Use the key cmd.",
  "-clear": "Remove it.",
  "-help": "Remove it.",
  "-verify": "Use hpc submit --dry-run.",
};

/** Options that the client must control to follow a job. */
const OWNED: Record<string, string> = {
  "-@": "Put that file's options here.",
  "-N": "Use the key name.",
  "-cwd": "Remove it: the job starts where it is submitted.",
  "-e": "Use the key stderr, which expands %j, %A, %a, %x, %u and %N.",
  "-hold_jid": "Use the key dependency, or after_success and its like.",
  "-o": "Use the key stdout, which expands %j, %A, %a, %x, %u and %N.",
  "-sync": "Use hpc run or hpc wait.",
  "-t": "Use the key array.",
  "-wd": "Use the key cwd.",
};

/** Checks `native.sge`, whose entries are each the text of one directive. */
export function readNative(spec: JobSpec, options: SgeOptions, managed?: Managed): Native {
  const all: QsubOption[] = [];
  const entries = (spec.native?.sge ?? []).flatMap((entry, at) => {
    try {
      if (entry.includes("#"))
        throw new SpecError("would be cut short at the #, even inside quotes. Remove it.");
      const parsed = parseOptions(
        entry,
        all.findLast(({ flag }) => /^-(soft|hard)$/.test(flag))?.flag === "-soft",
      );
      for (const option of parsed) check(option, spec, options, managed);
      all.push(...parsed);
      // With the job's own counts, a native -pe only names the environment.
      const kept = parsed.filter(({ flag }) => flag !== "-pe" || !hasCounts(spec));
      return kept.length === parsed.length
        ? entry
        : kept.map(({ flag, values }) => formatOption(flag, ...values));
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      throw new SpecError(`${JSON.stringify(entry)}: ${error.problem}`, { path: ["native", "sge", at] });
    }
  });
  return { entries, find: (flag) => all.findLast((option) => option.flag === flag)?.values };
}

function check(option: QsubOption, spec: JobSpec, options: SgeOptions, managed?: Managed): void {
  const {
    flag,
    values: [value = ""],
  } = option;
  const never = NEVER[flag === "-w" && /^[vp]/.test(value) ? "-verify" : flag];
  if (never) throw new SpecError(`${flag} would keep the job from running as it should. ${never}`);
  if (managed && OWNED[flag])
    throw new SpecError(`${flag} is for hpc to set on a job that it follows. ${OWNED[flag]}`);
  if (managed && flag === "-i" && !/^:?[/~$]/.test(value)) {
    throw new SpecError("the file would be looked for in the job's folder. Give the full path.");
  }
  const key = rivalsOf(option, spec, options).find((rival) => spec[rival] !== undefined);
  if (!key || option.isSoft) return;
  const written = snakeCase(key);
  throw new SpecError(
    `${flag} clashes with the key ${written}, which the job also sets. Use ${written} alone.`,
  );
}

function rivalsOf({ flag, values: [value = ""] }: QsubOption, spec: JobSpec, options: SgeOptions): Key[] {
  if (flag === (options.accountAs === "project" ? "-P" : "-A"))
    return value === spec.account ? [] : ["account"];
  if ((flag === "-m" && spec.mail?.on) || (flag === "-M" && spec.mail?.user)) return ["mail"];
  if (flag !== "-l") return KEYS[flag] ? [KEYS[flag]] : [];
  const memory: readonly string[] = options.memoryResource ?? DEFAULTS.memoryResource;
  return readResources(value).flatMap(([name]): Key[] => {
    if (memory.includes(name)) return ["mem", "memPerCpu"];
    if (name === (options.gpuResource ?? DEFAULTS.gpuResource)) return ["gpus"];
    return name === "h_rt" ? ["time"] : name === "s_rt" ? ["signal"] : [];
  });
}
