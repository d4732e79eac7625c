import { basename } from "node:path";
import type { CommandOptions, Environment, Host } from "@hpc/core";
import { createLocalHost } from "@hpc/host";

export {
  createRunner,
  type Kill,
  type Runner,
  type RunRequest,
  type StandInJob,
  type StandInTask,
  type Upstream,
} from "./stand-in-runner.ts";

export interface Call {
  args: readonly string[];
  input: string;
  cwd: string;
  /** All that the command would see. */
  env: Environment;
}

/** What is left out is empty, or 0. */
export interface Reply {
  stdout?: string;
  stderr?: string;
  exitCode?: number;
}

export type Handler = (call: Call) => Reply | Promise<Reply>;

/**
 * This machine, with some commands answered in this process. Any other command really runs, and cannot see them.
 *
 *     const runner = createRunner<{ name: string }>();
 *     afterAll(runner.close);
 *     const host = createStandInHost({
 *       qsub: ({ input, env }) => ({ stdout: `${runner.submit({ script: input, env, meta: { name: "a" } }).id}\n` }),
 *       qstat: () => ({ stdout: runner.jobs.map((job) => `${job.id} ${job.tasks[0].state}\n`).join("") }),
 *     });
 */
export function createStandInHost(commands: Readonly<Record<string, Handler>>): Host {
  const local = createLocalHost();
  const handlers = new Map(Object.entries(commands));
  return {
    ...local,
    async exec(command, args, options = {}) {
      const handler = handlers.get(basename(command));
      if (!handler) return local.exec(command, args, options);
      const { input = "", cwd = process.cwd() } = options;
      const reply = await handler({ args, input, cwd, env: environmentOf(options) });
      const { stdout = "", stderr = "", exitCode = 0 } = reply;
      return { outcome: "exited", exitCode, stdout, stderr };
    },
  };
}

function environmentOf({ baseEnv, unset = [], env }: CommandOptions): Environment {
  const isUnset = (name: string) =>
    unset.some((each) => (each.endsWith("*") ? name.startsWith(each.slice(0, -1)) : name === each));
  const kept = Object.entries(baseEnv ?? (process.env as Environment)).filter(([name]) => !isUnset(name));
  return { ...Object.fromEntries(kept), ...env };
}
