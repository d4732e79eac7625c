import { type ChildProcess, spawn } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { inject, onTestFinished } from "vitest";

/** The built command. `node apps/cli/build.mjs` makes it. */
export const HPC = fileURLToPath(new URL("../dist/hpc.js", import.meta.url));

export interface Outcome {
  /** Null when a signal ended it. */
  status: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcess;
  /** What it has printed so far. */
  output: Outcome;
  done: Promise<Outcome>;
}

export interface RunOptions {
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
  cwd?: string;
}

export type Scratch = ReturnType<typeof createScratch>;

/**
 * A folder with its own home and config, in which to run the built `hpc`. Call it inside a test; a concurrent
 * test passes its context. Jobs and commands that are left at the test's end are stopped.
 */
export function createScratch(scheduler = "local", context = { onTestFinished }) {
  if (!existsSync(HPC)) throw new Error(`${HPC} is missing. Build it first: node apps/cli/build.mjs`);
  const folder = realpathSync(mkdtempSync(join(inject("scratchRoot"), "cli-")));
  const [home, config] = [join(folder, "home"), join(folder, "config.yaml")];
  const env = { ...process.env, HPC_HOME: home, HPC_CONFIG: config, HPC_SCHEDULER: scheduler };
  const children: ChildProcess[] = [];

  function start(args: readonly string[], options: RunOptions = {}): Running {
    const child = spawn(process.execPath, [HPC, ...args], {
      cwd: options.cwd ?? folder,
      env: { ...env, ...options.env },
    });
    children.push(child);
    const output: Outcome = { status: null, stdout: "", stderr: "" };
    for (const stream of ["stdout", "stderr"] as const) {
      child[stream].setEncoding("utf8").on("data", (text) => {
        output[stream] += text;
      });
    }
    child.stdin.on("error", () => {}).end(options.input);
    const done = new Promise<Outcome>((resolve) =>
      child.on("close", (status) => resolve({ ...output, status })),
    );
    return { child, output, done };
  }

  const run = (args: readonly string[], options?: RunOptions) => start(args, options).done;

  /** What a command prints with `--json`, whatever its exit status. */
  async function json(args: readonly string[], options?: RunOptions) {
    const { stdout, stderr } = await run(["--json", ...args], options);
    if (!stdout) throw new Error(`hpc ${args.join(" ")} printed no JSON:\n${stderr}`);
    return JSON.parse(stdout);
  }

  /** Submits a job, and returns its id. */
  const submit = async (args: readonly string[], options?: RunOptions): Promise<string> =>
    (await json(["submit", ...args], options)).id;

  /** Writes a file in the folder, and returns its path. */
  function write(name: string, content: string | Uint8Array, mode = 0o644): string {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode });
    return path;
  }

  context.onTestFinished(async () => {
    for (const child of children) child.kill("SIGKILL");
    if (!existsSync(home)) return;
    const active: { id: string }[] = await json(["list"]).catch(() => []);
    if (active.length) await run(["cancel", ...active.map((job) => job.id)]);
  });

  return { folder, home, config, env, start, run, json, submit, write };
}

/** Shell text that runs until the file exists, or its folder is gone. */
export function untilExists(path: string): string {
  return `while [ ! -e '${path}' ] && [ -d '${dirname(path)}' ]; do sleep 0.1; done`;
}
