// Every task imports the workflow's module, and so this file. The rest is loaded when it is called for.
import { basename } from "node:path";
import { isImporting } from "./front/module.ts";
import type { Params, ParamValues, Resolved, Workflow } from "./front/types.ts";
import type { RunOptions, SiteOptions } from "./options.ts";
import type { Run } from "./run/handle.ts";
import type { StepPreview } from "./run/preview.ts";
import type { RunSummary } from "./run/runs.ts";

// biome-ignore lint/suspicious/noConfusingVoidType: that is the type of a build that returns nothing
type ResultsOf<Out> = [Out] extends [undefined | void] ? Record<string, unknown> : Resolved<Out>;

/** Starts a run of a workflow, or of the file at a path. If the same run is unfinished in its folder, resumes that. */
export async function submit<Declared extends Params, Out = undefined>(
  workflow: Workflow<Declared, Out> | string,
  options: RunOptions<ParamValues<NoInfer<Declared>>>,
): Promise<Run<ResultsOf<Out>>> {
  return (await import("./library.ts")).submit(workflow as Workflow | string, options);
}

/** What `submit` would run, and why. Nothing is written or submitted. */
export async function dryRun<Declared extends Params>(
  workflow: Workflow<Declared> | string,
  options: RunOptions<ParamValues<NoInfer<Declared>>>,
): Promise<StepPreview[]> {
  return (await import("./library.ts")).dryRun(workflow as Workflow | string, options);
}

/** Finds a run by its id, a unique start or end of that, its folder or its workflow's name. */
export async function openRun(
  name: string,
  options: SiteOptions & Pick<RunOptions, "unattended">,
): Promise<Run> {
  return (await import("./library.ts")).openRun(name, options);
}

/** Moves every unfinished run on, then lists the runs, oldest first. */
export async function listRuns(options: SiteOptions): Promise<RunSummary[]> {
  return (await import("./library.ts")).runs(options);
}

/** Makes a workflow its own program, and sets the exit code. It does nothing when hpc or a task imports the module. */
export async function cli<Declared extends Params>(
  workflow: Workflow<Declared>,
  options: SiteOptions,
): Promise<void> {
  if (isImporting()) return;
  const { runCommand } = await import("./internal/command.ts");
  const program = basename(process.argv[1] ?? workflow.name);
  process.exitCode = await runCommand(process.argv.slice(2), {
    ...options,
    program,
    workflow: workflow as Workflow,
  });
}
