import { type JobSpec, SpecError } from "@hpc/core";
import { snakeCase } from "@hpc/core/script";
import { formatOption, type Option, parseOptions } from "./bsub-options.ts";
import { sectionOf, splitRequirement } from "./requirements.ts";

type Key = keyof JobSpec;

const SLOTS: Key[] = ["cpus", "nodes", "tasks", "tasksPerNode"];

/** The job keys that say what an option says. */
const KEYS: Record<string, readonly Key[]> = {
  cwd: ["cwd"],
  e: ["stderr"],
  env: ["inheritEnv"],
  eo: ["stderr"],
  J: ["name", "array"],
  n: SLOTS,
  nnodes: ["cpus", "tasks", "tasksPerNode"],
  o: ["stdout"],
  oo: ["stdout"],
  P: ["account"],
  q: ["partition"],
  sla: ["qos"],
  sp: ["priority"],
  U: ["reservation"],
  W: ["time"],
  w: ["dependency"],
  wa: ["signal"],
  wt: ["signal"],
};

/** Options that the client must control to follow a job. */
const OWNED: readonly [RegExp, string][] = [
  [/^J$/, "Use the keys name and array."],
  [/^oo?$/, "Use the key stdout."],
  [/^eo?$/, "Use the key stderr."],
  [/^cwd$/, "Use the key cwd."],
  [/^w$/, "Use the key dependency, or after_success and its like."],
  [/^(K|I|I[psX]|IS[ps]?)$/, "Use hpc run or hpc wait."],
  [/^(ti|h|V|pack)$/, "Remove it."],
];

const RESERVED_MEMORY = /(^|[:,])\s*mem\s*=[^:,|]*/g;

/** Checks `native.lsf`, whose entries are each the text of one directive. */
export function readNative(spec: JobSpec, isManaged: boolean): { options: Option[]; warnings: string[] } {
  const options = (spec.native?.lsf ?? []).flatMap((entry, at) => {
    try {
      const parsed = parseOptions(entry).flatMap(splitRequirement);
      for (const option of parsed) refuseConflict(option, spec, isManaged);
      return parsed;
    } catch (error) {
      throw error instanceof SpecError
        ? new SpecError(error.problem, { path: ["native", "lsf", at] })
        : error;
    }
  });
  if (!spec.mem && !spec.memPerCpu) return { options, warnings: [] };
  // A script's own amounts stay native when their unit is the site's. A repair must still be able to raise them.
  const kept = options.map(withoutMemory);
  const replaced = options.filter((option, at) => kept[at] !== option).map(formatOption);
  const key = spec.mem ? "mem" : "mem_per_cpu";
  return {
    options: kept.filter((option) => option !== null),
    warnings: replaced.length > 0 ? [`native: ${key} replaces the memory in ${replaced.join(" and ")}.`] : [],
  };
}

function refuseConflict(option: Option, spec: JobSpec, isManaged: boolean): void {
  const text = formatOption(option);
  const remedy = isManaged && OWNED.find(([pattern]) => pattern.test(option.name))?.[1];
  if (remedy) throw new SpecError(`${text} is for hpc to set on a job that it follows. ${remedy}`);
  const key = rivalsOf(option).find((rival) => spec[rival] !== undefined);
  if (!key) return;
  const written = snakeCase(key);
  throw new SpecError(
    `${text} clashes with the key ${written}, which the job also sets. Use ${written} alone, or leave it out.`,
  );
}

function rivalsOf({ name, value = "" }: Option): readonly Key[] {
  if (name === "gpu")
    return /(^|:)num=/.test(value) ? ["gpus"] : /(^|:)gmodel=/.test(value) ? ["gpuType"] : [];
  if (name === "R") return /\bspan\[/.test(value) ? ["nodes", "tasksPerNode"] : [];
  return (Object.hasOwn(KEYS, name) && KEYS[name]) || [];
}

function withoutMemory(option: Option): Option | null {
  if (option.name === "M") return null;
  const { kind, content = "" } = sectionOf(option);
  const rest = content.replace(RESERVED_MEMORY, "").replace(/^[:,\s]+/, "");
  if (kind !== "rusage" || rest === content || content.includes("||")) return option;
  // A duration or a decay is about the amounts beside it.
  const hasResource = rest.split(/[:,]/).some((part) => !/^\s*($|duration|decay)/.test(part));
  return hasResource ? { name: "R", value: `rusage[${rest}]` } : null;
}
