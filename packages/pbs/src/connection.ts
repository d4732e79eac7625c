import type { Answer, Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { capture } from "./capture.ts";
import { createRun, explainFailure } from "./commands.ts";
import { act } from "./control.ts";
import { enter } from "./enter.ts";
import { askFlavour, hasRun, NOT_PBS } from "./flavour.ts";
import { history } from "./history.ts";
import type { Flavour, PbsOptions } from "./options.ts";
import type { Site } from "./qstat.ts";
import { query } from "./query.ts";
import { limits, ping } from "./server.ts";
import { submit } from "./submit.ts";
import { readSurvey } from "./survey.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<PbsOptions> = {}): Connection {
  const run = createRun(host, options);
  const toSite = (flavour: Flavour): Site => ({
    run,
    flavour,
    hasHistory: true,
    gpuResource: options.gpuResource,
  });
  let site = options.flavour && toSite(options.flavour);

  /** The families give -x and exit statuses different meanings, so neither may be assumed. */
  async function atSite<Value>(ask: (site: Site) => Promise<Answer<Value>>): Promise<Answer<Value>> {
    if (!site) {
      const { flavour, result } = await askFlavour(run);
      if (!flavour)
        return { outcome: "unanswered", message: hasRun(result) ? NOT_PBS : explainFailure("qstat", result) };
      site = toSite(flavour);
    }
    return ask(site);
  }

  return {
    submit: (request) => submit(host, run, request),
    query: async (jobs) =>
      jobs.length === 0 ? { outcome: "answered", jobs: [] } : atSite((site) => query(host, site, jobs)),
    cancel: (jobs) => act(run, "qdel", jobs),
    hold: (jobs) => act(run, "qhold", jobs),
    release: (jobs) => act(run, "qrls", jobs),
    limits: () => limits(run),
    async inventory() {
      const captured = await atSite((site) => capture(site, { only: "nodes" }));
      return captured.outcome === "answered" ? readSurvey(captured.files, options) : captured;
    },
    capture: (scope) => atSite((site) => capture(site, scope)),
    history: (query) => atSite((site) => history(site, query)),
    enter: (job, request) => atSite((site) => enter(site, job, request)),
    ping: (daemon) => ping(run, daemon),
  };
}
