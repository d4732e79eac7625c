import type { Connection, ConnectionContext } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import { createFlux } from "./commands.ts";
import { cancel, ping, setHeld } from "./control.ts";
import { inventory } from "./inventory.ts";
import type { FluxOptions } from "./options.ts";
import { query } from "./query.ts";
import { readSubmission } from "./submission.ts";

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
    inventory: () => inventory(flux),
    ping: () => ping(flux),
  };
}
