// These tasks run before anything is installed, so they import only Node's own modules.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

/** What an outer `npm install --global` or `npm pack --dry-run` sets, and npx must not inherit. */
const OUTER_SETTING = /^npm_config_(global|prefix|location|dry_run|json|call|package)$/i;

/**
 * Installs the dependencies, and builds every package or only the command, which is bundled from the sources and
 * so takes seconds. Progress goes to stderr. Exits on failure.
 */
export function installAndBuild({ commandOnly = false } = {}) {
  requireNode(manifest.engines.node.replace(">=", ""));
  // No dependency has an install script, and our own `prepare` would call back here.
  pnpm(
    "install",
    "--frozen-lockfile",
    "--ignore-scripts",
    "--prod=false",
    "--config.confirmModulesPurge=false",
  );
  pnpm(...(commandOnly ? ["--filter", "@hpc/cli"] : []), "run", "build");
}

/**
 * The exit status of a command that runs in the checkout.
 * @param {string} command
 * @param {string[]} args
 * @param {import("node:child_process").SpawnSyncOptions} [options]
 */
export function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: ROOT, stdio: "inherit", ...options });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  return status ?? 1;
}

/**
 * npx puts the pinned pnpm first on PATH, where turbo looks for it.
 * @param {string[]} args
 */
export function pnpm(...args) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !OUTER_SETTING.test(key)));
  const npxArgs = ["--yes", "--prefer-offline", manifest.packageManager, ...args];
  const status = run("npx", npxArgs, { env, stdio: ["ignore", 2, 2] });
  if (status === 0) return;
  console.error(`\n"npx ${npxArgs.join(" ")}" failed in ${ROOT}. Its output is above.`);
  process.exit(status);
}

/** @param {string} oldest */
function requireNode(oldest) {
  if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) >= 0) return;
  console.error(`hpc needs Node ${oldest} or newer, and this is ${process.versions.node}.`);
  process.exit(1);
}
