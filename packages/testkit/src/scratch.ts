import { spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export async function inScratchFolder(work: (folder: string) => unknown): Promise<void> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "hpc-conformance-")));
  try {
    await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** What `bash -n` says against a script. */
export function syntaxErrors(script: string): string {
  const { error, stderr } = spawnSync("bash", ["-n"], { input: script, encoding: "utf8" });
  return error?.message ?? stderr;
}
