import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { SpecError } from "@hpc/core";
import type { Model } from "../model/model.ts";
import { compileWorkflow } from "./compile.ts";
import { importWorkflows } from "./module.ts";
import type { Workflow } from "./types.ts";

/** The model of a workflow, or of the YAML, JSON, TypeScript or JavaScript file at a path. */
export async function loadModel(source: Workflow | string): Promise<Model> {
  if (typeof source !== "string") return compileWorkflow(source);
  if (!/\.[cm]?[jt]s$/.test(source) || !existsSync(source))
    return (await import("./yaml.ts")).readYamlWorkflow(source);
  const [workflow] = await importWorkflows(resolve(source)).catch((error) => {
    // Without @hpc/workflow beside the file, a bundled hpc has no loader for TypeScript.
    const message = /babel\.cjs/.test(error?.message)
      ? "Cannot find package '@hpc/workflow'"
      : String(error?.message);
    const remedy = /Cannot find (module|package)/.test(message) ? " Install it beside the file." : "";
    throw new SpecError(`cannot be loaded: ${message.split("\n")[0]}.${remedy}`, {
      place: source,
    });
  });
  if (workflow) return compileWorkflow({ ...workflow, module: workflow.module ?? resolve(source) });
  throw new SpecError("exports no workflow. Write export default defineWorkflow(...).", { place: source });
}
