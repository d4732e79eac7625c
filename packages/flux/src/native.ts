import { type JobSpec, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import { type BatchOption, parseOptions } from "./batch-options.ts";
import { directiveLines } from "./directive-lines.ts";
import { splitWords } from "./words.ts";

/** The job keys that say what an option says. */
const KEYS = new Map<string, readonly (keyof JobSpec)[]>([
  ["bank", ["account"]],
  ["cores-per-slot", ["cpus"]],
  ["cwd", ["cwd"]],
  ["error", ["stderr"]],
  ["gpus-per-slot", ["gpus"]],
  ["job-name", ["name"]],
  ["nodes", ["nodes", "tasksPerNode", "gpus"]],
  ["nslots", ["tasks", "tasksPerNode", "gpus"]],
  ["output", ["stdout"]],
  ["queue", ["partition"]],
  ["signal", ["signal"]],
  ["time-limit", ["time"]],
  ["urgency", ["priority"]],
]);

/** Options with which `flux batch` would not submit the script as it is. */
const NEVER = ["dry-run", "help", "list-plugins", "wrap"];

/** Options that the client must control to follow a job. */
const OWNED = new Map([
  ["cwd", "Use the key cwd."],
  ["error", "Use the key stderr."],
  ["job-name", "Use the key name."],
  ["output", "Use the key stdout."],
  ["quiet", "Remove it."],
]);

/** Checks `native.flux`, whose entries are each the text of one directive. */
export function readNative(
  spec: JobSpec,
  isManaged: boolean,
): { entries: readonly string[]; names: Set<string> } {
  const entries = spec.native?.flux ?? [];
  const options = entries.flatMap((entry, at) => {
    try {
      const parsed = parseOptions(splitWords(directiveLines(`# flux: ${entry}`)[0]?.text ?? "").words);
      if (parsed.stray !== undefined)
        throw new SpecError(
          `${JSON.stringify(parsed.stray)} is not an option. Write it like --name="a value".`,
        );
      for (const option of parsed.options) refuseClash(option, spec, isManaged);
      return parsed.options;
    } catch (error) {
      throw error instanceof SpecError
        ? new SpecError(error.problem, { path: ["native", "flux", at] })
        : error;
    }
  });
  return { entries, names: new Set(options.map(({ name }) => name)) };
}

function refuseClash({ name, text }: BatchOption, spec: JobSpec, isManaged: boolean): void {
  if (NEVER.includes(name))
    throw new SpecError(`${text} would keep the script from being submitted as it is. Remove it.`);
  if (isManaged && OWNED.has(name))
    throw new SpecError(`${text} is for hpc to set on a job that it follows. ${OWNED.get(name)}`);
  const key = KEYS.get(name)?.find((rival) => spec[rival] !== undefined);
  if (key)
    throw new SpecError(
      `${text} clashes with the key ${snakeCase(key)}, which the job also sets. Keep one of them.`,
    );
}
