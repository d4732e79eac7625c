import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { createRun } from "./commands.ts";
import { cancel, setDependencies, setHeld } from "./control.ts";
import { enter } from "./enter.ts";
import { history } from "./history.ts";
import { createSources } from "./listing.ts";
import type { LsfOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { limits } from "./site.ts";
import { submit } from "./submission.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<LsfOptions> = {}): Connection {
  const run = createRun(host, options);
  const sources = createSources(run, options, "poll");
  const views = createSources(run, options, "view");
  return {
    submit: (request) => submit(run, request),
    query: (jobs) => query(sources, options, jobs),
    cancel: (jobs) => cancel(run, jobs),
    hold: (jobs) => setHeld(run, sources, "bstop", jobs),
    release: (jobs) => setHeld(run, sources, "bresume", jobs),
    setDependencies: (id, dependencies) => setDependencies(run, id, dependencies),
    limits: () => limits(run),
    async inventory() {
      const captured = await capture(run, views, { only: "nodes" });
      return captured.outcome === "answered" ? readSurvey(captured.files, options) : captured;
    },
    capture: (scope) => capture(run, views, scope),
    history: (query) => history(views, options, query),
    enter: (job, request) => enter(sources, options, job, request),
    ping: () => ping(run),
  };
}
