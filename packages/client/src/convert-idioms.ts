import type { Scheduler } from "@hpc/core";
import type { Source } from "./convert-source.ts";

/** A warning for each variable and command of the old scheduler's in the body, at its first use. */
export function idiomWarnings(
  { scheduler, kept, fileName }: Pick<Source, "scheduler" | "kept" | "fileName">,
  target: Scheduler,
): string[] {
  if (!scheduler || scheduler.name === target.name) return [];
  const variable = variablePattern(scheduler);
  const command = new RegExp(
    `(?<![\\w.$-])(?:${scheduler.runtime.idioms?.commands ?? "(?!)"})(?![\\w./=-])`,
    "g",
  );
  const warnings = new Map<string, string>();
  for (const { number, text } of kept) {
    const code = text.replace(/(^|\s)#.*/, "");
    const note = (word: string, problem: string) =>
      warnings.has(word) || warnings.set(word, `${fileName}:${number}: ${word} ${problem}`);
    for (const [name] of code.matchAll(variable)) {
      const other = counterpart(name, scheduler, target);
      note(
        name,
        `is set by ${scheduler.title}, and not by ${target.title}. ${other ? `Use ${other}.` : "Replace it."}`,
      );
    }
    for (const [name] of code.matchAll(command))
      note(name, `is a command for ${scheduler.title}. Replace it with what the new site uses.`);
  }
  return [...warnings.values()];
}

/** A scheduler's variables share the prefix of those that it declares. `JOB_` is anybody's. */
function variablePattern({ runtime }: Scheduler): RegExp {
  const declared = `${runtime.jobId} ${runtime.taskIndex}`.match(/\b[A-Z]+_[A-Z_]+\b/g) ?? [];
  const families = declared.map((each) => each.replace(/^(?!JOB_)([A-Z]+_).*/, "$1\\w+"));
  return new RegExp(`\\b(?:${[...families, runtime.idioms?.variables ?? "(?!)"].join("|")})\\b`, "g");
}

/** The target may count tasks from another number, which `HPC_TASK_ID` undoes. */
function counterpart(
  name: string,
  { runtime: from }: Scheduler,
  { runtime: to }: Scheduler,
): string | undefined {
  if ([from.taskIndex, ...(from.taskIndexAliases ?? [])].includes(name)) return to.taskIndex && "HPC_TASK_ID";
  const runVariable = ({ runId, jobId }: typeof from) => /[A-Z]+_[A-Z_]+/.exec(runId ?? jobId)?.[0];
  return name === runVariable(from) ? runVariable(to) : undefined;
}
