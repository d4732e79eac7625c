import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { parseEnv } from "node:util";
import { execa } from "execa";
import { ROOT } from "../tasks/workspace.mjs";

/** @typedef {Awaited<ReturnType<typeof createSandbox>>} Sandbox */

/** What a package manager that runs this script adds, and what would lead away from the lab. */
const NOT_INHERITED =
  /^(npm_(?!config_(registry|cache|cafile|.*proxy)$)|(HPC|SLURM|SBATCH|SQUEUE|SACCT)_|NODE_PATH$)/;

/** A temporary folder, and a way to run commands that sees the lab and nothing of the checkout. */
export async function createSandbox() {
  const lab = join(ROOT, "tools/lab/lab");
  if ((await execa(lab, ["status", "slurm"], { reject: false })).failed) {
    console.error("This check needs the lab's Slurm. As root, run: tools/lab/lab up slurm");
    process.exit(1);
  }
  const root = mkdtempSync(join(tmpdir(), "hpc-installs-"));
  const path = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => !folder.includes("node_modules/.bin"));
  const env = {
    ...Object.fromEntries(Object.entries(process.env).filter(([key]) => !NOT_INHERITED.test(key))),
    ...parseEnv((await execa(lab, ["env"])).stdout),
    PATH: path.join(delimiter),
    HPC_HOME: join(root, "hpc-home"),
    HPC_CONFIG: join(root, "config.yaml"),
    npm_config_audit: "false",
    npm_config_fund: "false",
    npm_config_prefer_offline: "true",
  };
  return {
    root,
    /** Rejects, with the command's output, unless it exits 0. */
    run: execa({ env, extendEnv: false, stdin: "ignore", timeout: 600_000 }),
    emptyProject() {
      const folder = mkdtempSync(join(root, "project-"));
      writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
      return folder;
    },
  };
}
