import { fileURLToPath } from "node:url";
import { listRuns, type SiteOptions } from "@hpc/workflow";
import type { Action, CommonFlags } from "../invocation.ts";
import { messageOf } from "../output/failure.ts";
import { warn } from "../output/terminal.ts";
import { printTrace } from "../output/trace.ts";
import { builtinRegistry } from "../registry.ts";

export const action: Action = async ({ operands, flags }) => {
  const { runCommand } = await import("@hpc/workflow/command");
  const shared = [...(flags.json ? ["--json"] : []), ...(flags.debug ? ["--debug"] : [])];
  return runCommand([...shared, ...operands], { ...siteOptions(flags), program: "hpc flow" });
};

/** Moves every unfinished run on. Trouble is only a warning. */
export async function advanceFlows(flags: CommonFlags): Promise<void> {
  await listRuns({ ...siteOptions(flags), onWarning: warn }).catch((error) =>
    warn(`Workflows could not be moved on. ${messageOf(error)}`),
  );
}

function siteOptions({ scheduler, profile, host, debug }: CommonFlags): SiteOptions {
  const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));
  return {
    ...{ registry: builtinRegistry, scheduler, profile, host },
    entryPoint: beside("flow-job.js"),
    clientOptions: { entryPoint: beside("follow-up.js"), onCommand: debug ? printTrace : undefined },
  };
}
