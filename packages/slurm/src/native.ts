import { type JobSpec, type Managed, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import { parseOptions, type SbatchOption, splitAtHetjob, type Word } from "./sbatch-options.ts";
import { splitWords } from "./words.ts";

export interface Native {
  /** The entries for the job itself, and those for further components of a heterogeneous job. */
  entries: readonly string[];
  components: readonly string[];
  /** The last use of an option in `entries`. */
  find(name: string): SbatchOption | undefined;
}

type Key = keyof JobSpec;

const MEMORY: Key[] = ["mem", "memPerCpu"];

/** The job keys that say what an option says. */
export const KEYS: Record<string, readonly Key[]> = {
  account: ["account"],
  array: ["array"],
  chdir: ["cwd"],
  constraint: ["constraint"],
  "cpus-per-gpu": ["cpus"],
  "cpus-per-task": ["cpus"],
  dependency: ["dependency"],
  error: ["stderr"],
  exclusive: ["exclusive"],
  export: ["inheritEnv"],
  gpus: ["gpus"],
  "gpus-per-node": ["gpus"],
  "job-name": ["name"],
  mem: MEMORY,
  "mem-per-cpu": MEMORY,
  "mem-per-gpu": MEMORY,
  nice: ["priority"],
  nodes: ["nodes"],
  ntasks: ["tasks"],
  "ntasks-per-node": ["tasksPerNode"],
  output: ["stdout"],
  partition: ["partition"],
  priority: ["priority"],
  qos: ["qos"],
  reservation: ["reservation"],
  signal: ["signal"],
  time: ["time"],
};

/** Options with which sbatch would not submit the script. */
const NEVER: Record<string, string> = {
  help: "Remove it.",
  usage: "Remove it.",
  version: "Remove it.",
  wrap: "Use the key shell.",
};

/** Options that the client must control to follow a job. */
const OWNED: Record<string, string> = {
  array: "Use the key array.",
  chdir: "Use the key cwd.",
  dependency: "Use the key dependency, or after_success and its like.",
  error: "Use the key stderr, which expands %j, %A, %a, %x, %u and %N.",
  output: "Use the key stdout, which expands %j, %A, %a, %x, %u and %N.",
  parsable: "Remove it.",
  quiet: "Remove it.",
  "test-only": "Use hpc submit --dry-run.",
  wait: "Use hpc run or hpc wait.",
};

/** Checks `native.slurm`, whose entries are each the text of one directive. */
export function readNative(spec: JobSpec, managed?: Managed, cluster?: string): Native {
  const entries = spec.native?.slurm ?? [];
  const [first, rest] = splitAtHetjob(parseEntries(entries));
  for (const option of [...first, ...rest]) {
    const problem =
      (Object.hasOwn(NEVER, option.name) && `would keep the job from running. ${NEVER[option.name]}`) ||
      (managed && findOwned(option, spec, managed, cluster)) ||
      (first.includes(option) && findClash(option, spec));
    if (problem) throw refusal(option.at, `${option.text} ${problem}`);
  }
  const end = rest[0]?.at ?? entries.length;
  return {
    entries: entries.slice(0, end),
    components: entries.slice(end),
    find: (name) => first.findLast((option) => option.name === name),
  };
}

/** sbatch reads `none` as /dev/null. */
export function isRelativeInput(path: string): boolean {
  return !/^(\/|none$)/i.test(path);
}

export function parseEntries(entries: readonly string[]): SbatchOption[] {
  const words = entries.flatMap(entryWords);
  try {
    return parseOptions(words);
  } catch (error) {
    throw error instanceof SpecError ? refusal(Number(error.path[0]), error.problem) : error;
  }
}

function entryWords(entry: string, at: number): Word[] {
  try {
    const { words, isCutShort } = splitWords(entry);
    if (isCutShort) throw new SpecError("would be cut short at the #. Put the value in quotes.");
    return words.map((text) => ({ text, at }));
  } catch (error) {
    throw error instanceof SpecError ? refusal(at, `${JSON.stringify(entry)} ${error.problem}`) : error;
  }
}

function findOwned(
  { name, value = "" }: SbatchOption,
  spec: JobSpec,
  managed: Managed,
  cluster?: string,
): string | undefined {
  if (Object.hasOwn(OWNED, name)) return `is for hpc to set on a job that it follows. ${OWNED[name]}`;
  if (name === "open-mode" && !/^a/i.test(value))
    return "would erase the record of a requeued job. Remove it.";
  if (name === "input" && isRelativeInput(value) && !spec.cwd?.startsWith("/"))
    return "would be looked for in the job's folder. Give the full path, or set cwd to one.";
  if (name === "input" && (spec.pack ?? 1) > 1)
    return "would be shared by the tasks of a pack. Redirect the input in the script.";
  if (name === "input" && spec.array && /%\d*[ab]/.test(value.replaceAll("%%", "")))
    return "would get the number under which hpc sends a task, and not its own. Redirect the input in the script, using $SLURM_ARRAY_TASK_ID.";
  if (name === "clusters" && value !== cluster) {
    return "would send the job where hpc does not look. Set the scheduler's option cluster in a profile, or SLURM_CLUSTERS, to that one cluster.";
  }
  if (name === "kill-on-invalid-dep" && managed.dependencies?.length && value.toLowerCase() !== "no") {
    return "would end the job while the job that it waits for is retried. Remove it.";
  }
}

function findClash({ name, value = "" }: SbatchOption, spec: JobSpec): string | undefined {
  const key =
    (name === "gres" && /(^|,)(gres[:/])?gpu(:|,|$)/.test(value) && spec.gpus !== undefined && "gpus") ||
    (name === "mail-type" && spec.mail?.on && "mail.on") ||
    (name === "mail-user" && spec.mail?.user && "mail.user") ||
    (Object.hasOwn(KEYS, name) && KEYS[name]?.find((rival) => spec[rival] !== undefined));
  if (!key) return undefined;
  const written = snakeCase(key);
  return `clashes with the key ${written}, which the job also sets. Use ${written} alone, or leave it out.`;
}

function refusal(at: number, problem: string): SpecError {
  return new SpecError(problem, { path: ["native", "slurm", at] });
}
