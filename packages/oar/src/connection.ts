import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { createRun } from "./commands.ts";
import { control } from "./control.ts";
import { enter } from "./enter.ts";
import { history } from "./history.ts";
import type { OarOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { submit } from "./submit.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
  stateDirectory,
}: ConnectionContext<OarOptions> = {}): Connection {
  const run = createRun(host, options);
  return {
    submit: (request) => submit({ host, run, stateDirectory }, request),
    query: (jobs) => query(run, jobs),
    cancel: (jobs) => control(run, "oardel", jobs),
    hold: (jobs) => control(run, "oarhold", jobs),
    release: (jobs) => control(run, "oarresume", jobs),
    capture: (scope) => capture(run, scope),
    history: (query) => history(run, options, query),
    enter: (job, request) => enter(run, options, job, request),
    async inventory() {
      const captured = await capture(run, { only: "nodes" });
      const survey = captured.outcome === "answered" ? readSurvey(captured.files, options) : captured;
      if (survey.outcome === "unanswered") return survey;
      return { outcome: "answered", nodes: survey.nodes, partitions: survey.partitions };
    },
    ping: () => ping(run),
  };
}
