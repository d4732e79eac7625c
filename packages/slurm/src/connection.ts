import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun } from "./commands.ts";
import { cancel, limits, setDependencies, setHeld } from "./control.ts";
import type { SlurmOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { createQuery } from "./query.ts";
import { readSubmission } from "./submission.ts";
import { variablesToUnset } from "./submit-environment.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<SlurmOptions> = {}): Connection {
  const run = createRun(host, options);
  return {
    async submit({ script, path, cwd, env }) {
      const unset = variablesToUnset(script, env ?? (host.alias === null ? process.env : undefined));
      const input = path === undefined ? script : undefined;
      const file = path === undefined ? [] : [path.startsWith("-") ? `./${path}` : path];
      return readSubmission(
        await run("sbatch", ["--parsable", ...file], { input, cwd, baseEnv: env, unset }),
      );
    },
    query: createQuery(host, run, options.accounting ?? true),
    cancel: (jobs) => cancel(run, jobs),
    hold: (jobs) => setHeld(run, "uhold", jobs),
    release: (jobs) => setHeld(run, "release", jobs),
    setDependencies: (id, dependencies) => setDependencies(run, id, dependencies),
    limits: () => limits(run),
    ping: (daemon) => ping(run, options.accounting ?? true, daemon),
  };
}
