import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { createRun } from "./commands.ts";
import { control, limits, setDependencies } from "./control.ts";
import { history } from "./history.ts";
import type { SgeOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { submit } from "./submit.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<SgeOptions> = {}): Connection {
  const run = createRun(host, options);
  return {
    submit: (request) => submit(host, run, request),
    query: (jobs) => query({ host, run, options }, jobs),
    cancel: (jobs) => control(run, "qdel", jobs),
    hold: (jobs) => control(run, "qhold", jobs),
    release: (jobs) => control(run, "qrls", jobs),
    setDependencies: (id, dependencies) => setDependencies(run, id, dependencies),
    limits: () => limits(run),
    capture: (scope) => capture(run, options, scope),
    history: (query) => history(run, options, query),
    async inventory() {
      const captured = await capture(run, options, { only: "nodes" });
      const survey = captured.outcome === "answered" ? readSurvey(captured.files, options) : captured;
      if (survey.outcome === "unanswered") return survey;
      return { outcome: "answered", nodes: survey.nodes, partitions: survey.partitions };
    },
    ping: (daemon) => ping(run, daemon),
  };
}
