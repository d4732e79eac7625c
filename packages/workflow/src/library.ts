import { ConfigError } from "@hpc/core";
import { loadModel } from "./front/load.ts";
import { isImporting } from "./front/module.ts";
import type { Workflow } from "./front/types.ts";
import type { RunOptions, SiteOptions } from "./options.ts";
import { closingOnError, resolveSite } from "./run/connect.ts";
import { handleOf, type Run } from "./run/handle.ts";
import { previewRun, type StepPreview } from "./run/preview.ts";
import { findRun, listRuns, type RunSummary } from "./run/runs.ts";
import { startRun } from "./run/start.ts";

export async function submit(source: Workflow | string, options: RunOptions): Promise<Run<never>> {
  if (isImporting())
    throw new ConfigError(
      "submit() was called while its module was imported for its steps, so every task would start a run. Call it from another file, or use cli().",
    );
  const model = await loadModel(source);
  const { session } = await startRun(await resolveSite(options), model, options);
  const run = handleOf<never>(session, {
    ...options,
    workflow: typeof source === "string" ? undefined : source,
  });
  await closingOnError(session.client, run.status);
  return run;
}

export async function dryRun(source: Workflow | string, options: RunOptions): Promise<StepPreview[]> {
  return previewRun(await resolveSite(options), await loadModel(source), options);
}

export async function openRun(
  name: string,
  options: SiteOptions & Pick<RunOptions, "unattended">,
): Promise<Run> {
  return handleOf(await findRun(await resolveSite(options), name), options);
}

export async function runs(options: SiteOptions): Promise<RunSummary[]> {
  return listRuns(await resolveSite(options));
}
