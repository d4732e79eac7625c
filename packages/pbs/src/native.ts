import { type JobSpec, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import type { Flavour } from "./options.ts";
import { SHAPE_KEYS } from "./resources.ts";
import { isOptionOf, parseOptions, type QsubOption } from "./words.ts";

type Key = keyof JobSpec;

/** The job keys that say what an option says. */
const KEYS = new Map<string, readonly Key[]>([
  ["-A", ["account"]],
  ["-d", ["cwd"]],
  ["-e", ["stderr"]],
  ["-J", ["array"]],
  ["-L", SHAPE_KEYS],
  ["-l advres", ["reservation"]],
  ["-l mem", ["mem", "memPerCpu"]],
  ["-l ncpus", ["cpus"]],
  ["-l ngpus", ["gpus"]],
  ["-l nodes", SHAPE_KEYS.filter((key) => !key.startsWith("mem"))],
  ["-l place", ["exclusive"]],
  ["-l procs", ["tasks"]],
  ["-l qos", ["qos"]],
  ["-l select", SHAPE_KEYS],
  ["-l walltime", ["time"]],
  ["-o", ["stdout"]],
  ["-p", ["priority"]],
  ["-q", ["partition"]],
  ["-t", ["array"]],
  ["-W depend", ["dependency"]],
  ["-W max_run_subjobs", ["maxParallel"]],
]);

/** Options that the client must control to follow a job. */
const OWNED = new Map([
  ["-d", "Use the key cwd."],
  ["-e", "Use the key stderr."],
  ["-I", "Remove it: the job is not interactive."],
  ["-J", "Use the key array."],
  ["-o", "Use the key stdout."],
  ["-t", "Use the key array."],
  ["-W block", "Use hpc run or hpc wait."],
  ["-W depend", "Use the key dependency, or after_success and its like."],
  ["-W max_run_subjobs", "Use the key max_parallel."],
  ["-z", "Remove it: it hides the job's id."],
]);

/** These steer PBS's own output files, which in a managed job hold none of the program's output. */
const LOG_OPTIONS = ["-j", "-k", "-R"];

/** Checks `native.pbs`, whose entries are each the text of one directive. */
export function readNative(
  spec: JobSpec,
  flavour: Flavour,
  isManaged: boolean,
): { options: QsubOption[]; warnings: string[] } {
  const warnings: string[] = [];
  const options = (spec.native?.pbs ?? []).flatMap((entry, at) => {
    try {
      const parsed = parseOptions(entry);
      if (parsed.hasComment)
        throw new SpecError(`${entry} would be cut short at the #. Put the value in quotes.`);
      return parsed.options.filter((each) => {
        const problem = findProblem(each, spec, flavour, isManaged);
        if (problem) throw new SpecError(`${each.text} ${problem}`);
        const excuse = findExcuse(each, isManaged);
        if (excuse) warnings.push(`native: ${each.text} is left out, because ${excuse}`);
        return !excuse;
      });
    } catch (error) {
      throw error instanceof SpecError
        ? new SpecError(error.problem, { path: ["native", "pbs", at] })
        : error;
    }
  });
  return { options, warnings };
}

function findProblem(
  each: QsubOption,
  spec: JobSpec,
  flavour: Flavour,
  isManaged: boolean,
): string | undefined {
  const { name } = each;
  if (!isOptionOf(flavour, each)) {
    return flavour === "pro"
      ? "is an option of Torque, not of PBS Pro. Remove it, or set the scheduler's option flavour to torque."
      : "is an option of PBS Pro, not of Torque. Remove it, or set the scheduler's option flavour to pro.";
  }
  if (name === "-C") return "would make qsub pass over the other directives. Remove it.";
  if (isManaged && OWNED.has(name)) return `is for hpc to set on a job that it follows. ${OWNED.get(name)}`;
  const key =
    (name === "-m" && spec.mail?.on && "mail.on") ||
    (name === "-M" && spec.mail?.user && "mail.user") ||
    KEYS.get(name)?.find((rival) => spec[rival] !== undefined);
  return key && `clashes with the key ${snakeCase(key)}, which the job also sets. Keep one of them.`;
}

function findExcuse({ name }: QsubOption, isManaged: boolean): string | undefined {
  if (name === "-S") return "the batch script is bash. A script of yours runs under its own #! line.";
  return isManaged && LOG_OPTIONS.includes(name)
    ? "hpc keeps the logs. With the key stdout alone, both streams go to that file."
    : undefined;
}
