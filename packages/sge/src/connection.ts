import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun } from "./commands.ts";
import { control, limits, setDependencies } from "./control.ts";
import { inventory } from "./inventory.ts";
import type { SgeOptions } from "./options.ts";
import { ping } from "./ping.ts";
import { query } from "./query.ts";
import { submit } from "./submit.ts";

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
    inventory: () => inventory(run, options),
    ping: (daemon) => ping(run, daemon),
  };
}
