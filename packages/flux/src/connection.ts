import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { createFlux } from "./commands.ts";
import { cancel, setHeld } from "./control.ts";
import { enter } from "./enter.ts";
import { history } from "./history.ts";
import type { FluxOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { readSubmission } from "./submission.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<FluxOptions> = {}): Connection {
  const flux = createFlux(host, options);
  return {
    async submit({ script, path, cwd, env }) {
      const input = path === undefined ? script : undefined;
      const file = path === undefined ? [] : [path.startsWith("-") ? `./${path}` : path];
      return readSubmission(await flux.run(["batch", ...file], { input, cwd, baseEnv: env }));
    },
    query: (jobs) => query(flux, jobs),
    cancel: (jobs) => cancel(flux, jobs),
    hold: (jobs) => setHeld(flux, jobs, true),
    release: (jobs) => setHeld(flux, jobs, false),
    async inventory() {
      const captured = await capture(flux, { only: "nodes" });
      return captured.outcome === "answered" ? readSurvey(captured.files) : captured;
    },
    capture: (scope) => capture(flux, scope),
    history: (query) => history(flux, query),
    enter: (job, request) => enter(flux, job, request),
    ping: () => ping(flux),
  };
}
