import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun } from "./commands.ts";
import { actOn } from "./control.ts";
import { history } from "./history.ts";
import type { PjmOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { readSubmission } from "./submission.ts";
import { capture } from "./survey.ts";

/** What a parent job was told of itself. With `-X`, the new job would inherit whatever PJM does not set again. */
const ALLOCATION = [
  ...["PJM_BULKNUM", "PJM_STEPNUM", "PJM_SUBJOBID", "PJM_JOB*", "PJM_O_*"],
  ...["PJM_NODE*", "PJM_VNODE*", "PJM_MPI_*", "PJM_PROC_BY_NODE"],
];

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<PjmOptions> = {}): Connection {
  const run = createRun(host, options);
  return {
    async submit({ script, path, cwd, env }) {
      const input = path === undefined ? script : undefined;
      const file = path === undefined ? [] : [path.startsWith("-") ? `./${path}` : path];
      return readSubmission(await run("pjsub", file, { input, cwd, baseEnv: env, unset: ALLOCATION }));
    },
    query: (jobs) => query(run, options, jobs, new Date()),
    cancel: (jobs) => actOn(run, "pjdel", jobs),
    hold: (jobs) => actOn(run, "pjhold", jobs),
    release: (jobs) => actOn(run, "pjrls", jobs),
    capture: (scope) => capture(run, options, scope),
    history: (query) => history(run, options, query, new Date()),
    ping: () => ping(run),
  };
}
