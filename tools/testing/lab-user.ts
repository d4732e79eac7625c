import { existsSync } from "node:fs";
import { chmod, copyFile, cp, mkdir, mkdtemp, readFile, realpath, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { execa } from "execa";
import { labEnv } from "./lab.ts";

export const LAB_USER = "hpclab";

export interface RunOptions {
  /** Laid over a clean environment that points at the lab. */
  env?: Record<string, string>;
  /** By default the scratch home. */
  cwd?: string;
  input?: string;
}

const CLI = fileURLToPath(new URL("../../apps/cli", import.meta.url));

/**
 * The lab's ordinary user, with a scratch home. Commands resolve to execa's result whatever their exit code.
 * `cli` is a built copy of apps/cli, which is copied to where this user can read it.
 */
export async function createLabUser({ cli = CLI } = {}) {
  // Not under TMPDIR, which may be private to root.
  const root = await mkdtemp("/tmp/hpc-lab-user-");
  const home = join(root, "home");
  await chmod(root, 0o755);
  await execa("install", ["-d", "-o", LAB_USER, "-g", LAB_USER, home]);
  const node = await reachableNode(root);
  const env = {
    ...labEnv(),
    PATH: `${dirname(node)}:/usr/local/bin:/usr/bin:/bin`,
    HOME: home,
    USER: LAB_USER,
    LOGNAME: LAB_USER,
    LANG: "C.UTF-8",
  };
  const run = (command: string, args: string[] = [], options: RunOptions = {}) =>
    execa("setpriv", [...AS_USER, command, ...args], {
      cwd: options.cwd ?? home,
      env: { ...env, PWD: options.cwd ?? home, ...options.env },
      extendEnv: false,
      input: options.input ?? "",
      reject: false,
    });

  let bin: Promise<string> | undefined;
  return {
    home,
    run,
    async hpc(args: string[], options?: RunOptions) {
      bin ??= copyCli(cli, join(root, "cli"));
      return run(node, [await bin, ...args], options);
    },
    remove: () => rm(root, { recursive: true, force: true, maxRetries: 5 }),
  };
}

/** setpriv becomes the command, so signals and exit codes need no relay. */
export const AS_USER = ["--reuid", LAB_USER, "--regid", LAB_USER, "--init-groups", "--"];

/** A version manager keeps Node in root's home. */
async function reachableNode(folder: string): Promise<string> {
  const probe = await execa("setpriv", [...AS_USER, "test", "-x", process.execPath], { reject: false });
  if (!probe.failed) return process.execPath;
  const copy = join(folder, "bin", "node");
  await mkdir(dirname(copy));
  await copyFile(process.execPath, copy);
  await execa("chmod", ["-R", "a+rX", dirname(copy)]);
  return copy;
}

async function copyCli(from: string, to: string): Promise<string> {
  const manifest = JSON.parse(await readFile(join(from, "package.json"), "utf8"));
  if (!existsSync(join(from, manifest.bin.hpc))) throw new Error(`${from} is not built. Run: pnpm build`);
  for (const name of ["package.json", "dist"])
    await cp(join(from, name), join(to, name), { recursive: true });
  for (const name of Object.keys(manifest.dependencies ?? {})) {
    // pnpm keeps a package beside links to its own dependencies.
    const installed = await realpath(join(from, "node_modules", name));
    await cp(installed.slice(0, -name.length), join(to, "node_modules"), {
      recursive: true,
      dereference: true,
    });
  }
  await execa("chmod", ["-R", "a+rX", to]);
  return join(to, manifest.bin.hpc);
}
