import { realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import type { Workflow } from "./types.ts";

// A workflow's module has its own copy of this package, so the mark is kept where all copies see it.
const LOADING = Symbol.for("hpc.workflow.loading");
const marks = globalThis as { [LOADING]?: number };

/** The workflows that a module exports, the default first. A `cli()` in it does nothing. */
export async function importWorkflows(file: string): Promise<Workflow[]> {
  const { importModule } = await runnerFor(file);
  marks[LOADING] = (marks[LOADING] ?? 0) + 1;
  try {
    const exports = await importModule(file);
    const all = new Set([exports.default, ...Object.values(exports)] as (Workflow | undefined)[]);
    return [...all].filter((each): each is Workflow => each?.kind === "hpc.workflow");
  } finally {
    marks[LOADING] -= 1;
  }
}

export function isImporting(): boolean {
  return Boolean(marks[LOADING]);
}

/** The loader of TypeScript cannot be bundled, so the one that is installed beside the module comes first. */
async function runnerFor(file: string): Promise<typeof import("@hpc/client/internal/runner")> {
  try {
    const library = createRequire(realpathSync(file)).resolve("@hpc/workflow");
    return await import(pathToFileURL(createRequire(library).resolve("@hpc/client/internal/runner")).href);
  } catch {
    return import("@hpc/client/internal/runner");
  }
}
