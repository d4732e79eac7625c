import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createRun } from "./commands.ts";
import { control, ping } from "./control.ts";
import { inventory } from "./inventory.ts";
import type { OarOptions } from "./options.ts";
import { query } from "./query.ts";
import { submit } from "./submit.ts";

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
    inventory: () => inventory(run, options),
    ping: () => ping(run),
  };
}
