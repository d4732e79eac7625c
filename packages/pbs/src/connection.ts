import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun, explainFailure } from "./commands.ts";
import { act, limits, ping } from "./control.ts";
import { askFlavour, hasRun, NOT_PBS } from "./flavour.ts";
import { inventory } from "./inventory.ts";
import type { PbsOptions } from "./options.ts";
import type { Site } from "./qstat.ts";
import { query } from "./query.ts";
import { submit } from "./submit.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<PbsOptions> = {}): Connection {
  const run = createRun(host, options);
  let site: Site | undefined = options.flavour && { run, flavour: options.flavour, hasHistory: true };
  return {
    submit: (request) => submit(host, run, request),
    async query(jobs) {
      if (jobs.length === 0) return { outcome: "answered", jobs: [] };
      if (!site) {
        // The families give -x and exit statuses different meanings, so neither may be assumed.
        const { flavour, result } = await askFlavour(run);
        const message = hasRun(result) ? NOT_PBS : explainFailure("qstat", result);
        if (!flavour) return { outcome: "unanswered", message };
        site = { run, flavour, hasHistory: true };
      }
      return query(host, site, jobs);
    },
    cancel: (jobs) => act(run, "qdel", jobs),
    hold: (jobs) => act(run, "qhold", jobs),
    release: (jobs) => act(run, "qrls", jobs),
    limits: () => limits(run),
    inventory: () => inventory(run, options),
    ping: (daemon) => ping(run, daemon),
  };
}
