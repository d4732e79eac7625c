import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun } from "./commands.ts";
import { cancel, setDependencies, setHeld } from "./control.ts";
import { ping } from "./health.ts";
import { inventory } from "./inventory.ts";
import { createSources } from "./listing.ts";
import type { LsfOptions } from "./options.ts";
import { query } from "./query.ts";
import { limits } from "./site.ts";
import { submit } from "./submission.ts";

export function connect({
  host = createLocalHost(),
  options = {},
}: ConnectionContext<LsfOptions> = {}): Connection {
  const run = createRun(host, options);
  const sources = createSources(run, options);
  return {
    submit: (request) => submit(run, request),
    query: (jobs) => query(sources, options, jobs),
    cancel: (jobs) => cancel(run, jobs),
    hold: (jobs) => setHeld(run, sources, "bstop", jobs),
    release: (jobs) => setHeld(run, sources, "bresume", jobs),
    setDependencies: (id, dependencies) => setDependencies(run, id, dependencies),
    limits: () => limits(run),
    inventory: () => inventory(run),
    ping: () => ping(run),
  };
}
