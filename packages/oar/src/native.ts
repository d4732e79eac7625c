import { type JobSpec, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import { type Directive, type OptionName, parseDirective } from "./directives.ts";
import { splitWalltime } from "./resources.ts";

/** The job keys that say what an option says. */
const KEYS: Partial<Record<OptionName, readonly (keyof JobSpec)[]>> = {
  array: ["array"],
  "array-param-file": ["array"],
  checkpoint: ["signal"],
  directory: ["cwd"],
  notify: ["mail"],
  project: ["account"],
  property: ["constraint", "gpuType"],
  queue: ["partition"],
  signal: ["signal"],
  stderr: ["stderr"],
  stdout: ["stdout"],
};

/** A second `-l` is an alternative to the first, and adds nothing to it. */
const COUNTS = ["cpus", "nodes", "tasks", "tasksPerNode", "gpus", "exclusive"] as const;

/** Options that the client must control to follow a job. */
const OWNED: Partial<Record<OptionName, string>> = {
  array: "Use the key array.",
  "array-param-file": "Use hpc map --inputs.",
  directory: "Use the key cwd.",
  stderr: "Use the key stderr.",
  stdout: "Use the key stdout.",
};

/** Checks `native.oar`, whose entries are each the text of one directive. */
export function readNative(spec: JobSpec, isManaged: boolean): Directive[] {
  return (spec.native?.oar ?? []).map((entry, at) => {
    try {
      const directive = parseDirective(entry.trim(), at);
      const remedy = isManaged && OWNED[directive.name];
      if (remedy) throw new SpecError(`${entry} is for hpc to set on a job that it follows. ${remedy}`);
      const key = rivalsOf(directive).find((rival) => spec[rival]);
      if (key)
        throw new SpecError(
          `${entry} clashes with the key ${snakeCase(key)}, which the job also sets. Keep one of them.`,
        );
      return directive;
    } catch (error) {
      throw error instanceof SpecError
        ? new SpecError(error.problem, { path: ["native", "oar", at] })
        : error;
    }
  });
}

function rivalsOf({ name, value }: Directive): readonly (keyof JobSpec)[] {
  if (name !== "resource") return KEYS[name] ?? [];
  return splitWalltime(value).time ? [...COUNTS, "time"] : COUNTS;
}
