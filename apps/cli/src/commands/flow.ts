import { fileURLToPath } from "node:url";
import { listRuns, type SiteOptions } from "@hpc/workflow";
import { runWorkflowJob } from "@hpc/workflow/internal/job";
import type { Action, CommonFlags } from "../invocation.ts";
import { messageOf } from "../output/failure.ts";
import { warn } from "../output/terminal.ts";

/** What a run's own jobs type after `hpc flow`. */
const IN_JOB = "in-job";

export const action: Action = async ({ operands, flags }) => {
  if (operands[0] === IN_JOB) return runWorkflowJob(operands.slice(1), loadRegistry);
  const { runCommand } = await import("@hpc/workflow/internal/command");
  const shared = [...(flags.json ? ["--json"] : []), ...(flags.debug ? ["--debug"] : [])];
  return runCommand([...shared, ...operands], { ...(await siteOptions(flags)), program: "hpc flow" });
};

/** Moves every unfinished run on. Trouble is only a warning. */
export async function advanceFlows(flags: CommonFlags): Promise<void> {
  await listRuns({ ...(await siteOptions(flags)), onWarning: warn }).catch((error) =>
    warn(`Workflows could not be moved on. ${messageOf(error)}`),
  );
}

export async function siteOptions({ scheduler, profile, host, debug }: CommonFlags): Promise<SiteOptions> {
  const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));
  const onCommand = debug ? (await import("../output/trace.ts")).printTrace : undefined;
  return {
    ...{ registry: await loadRegistry(), scheduler, profile, host },
    jobProgram: [beside("hpc.js"), "flow", IN_JOB],
    clientOptions: { entryPoint: beside("follow-up.js"), onCommand },
  };
}

/** Late, as a step's task needs no scheduler. */
async function loadRegistry() {
  return (await import("../registry.ts")).builtinRegistry;
}
