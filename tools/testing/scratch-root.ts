import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    scratchRoot: string;
  }
}

/** One folder holds the scratch homes of a run, because a skipped or crashed file runs no clean-up hook. */
export async function setup(project: TestProject) {
  const root = await mkdtemp(join(tmpdir(), "hpc-tests-"));
  project.provide("scratchRoot", root);
  return () => rm(root, { recursive: true, force: true, maxRetries: 5 });
}
