import type { Connection, ConnectionContext, Environment, SubmitRequest } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { accounts } from "./accounts.ts";
import { capture } from "./capture.ts";
import { createRun } from "./commands.ts";
import { cancel, limits, setDependencies, setHeld } from "./control.ts";
import { enter } from "./enter.ts";
import { readEstimate } from "./estimate.ts";
import { history } from "./history.ts";
import type { SlurmOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { createQuery } from "./query.ts";
import { readSubmission } from "./submission.ts";
import { variablesToUnset } from "./submit-environment.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<SlurmOptions> = {}): Connection {
  const run = createRun(host, options);
  const useAccounting = options.accounting ?? true;
  const sbatch = (flag: string, { script, path, cwd, env }: SubmitRequest, variables?: Environment) => {
    const unset = variablesToUnset(script, env ?? (host.alias === null ? process.env : undefined));
    const input = path === undefined ? script : undefined;
    const file = path === undefined ? [] : [path.startsWith("-") ? `./${path}` : path];
    return run("sbatch", [flag, ...file], { input, cwd, baseEnv: env, unset, env: variables });
  };
  return {
    submit: async (request) => readSubmission(await sbatch("--parsable", request)),
    estimateStart: async (request) =>
      readEstimate(await sbatch("--test-only", request, { SLURM_TIME_FORMAT: "%s" })),
    query: createQuery(host, run, useAccounting),
    cancel: (jobs) => cancel(run, jobs),
    hold: (jobs) => setHeld(run, "uhold", jobs),
    release: (jobs) => setHeld(run, "release", jobs),
    setDependencies: (id, dependencies) => setDependencies(run, id, dependencies),
    limits: () => limits(run),
    async inventory() {
      const captured = await capture(host, run, { only: "nodes" });
      return captured.outcome === "answered" ? readSurvey(captured.files) : captured;
    },
    capture: (scope) => capture(host, run, scope),
    history: (query) => history(host, run, useAccounting, query),
    enter: (job, request) => enter(host, run, options, job, request),
    accounts: () => accounts(host, run, useAccounting),
    ping: (daemon) => ping(run, useAccounting, daemon),
  };
}
