import { ConfigError, type Host } from "@hpc/core";
import { createLocalHost } from "@hpc/host";
import type { ClientOptions } from "./api.ts";

/** The machines that a client's jobs live on. */
export interface Hosts {
  /** Null is this machine. */
  of(alias: string | null): Host;
  /** Where new jobs go. */
  forNewJobs(): Promise<Host>;
  close(): Promise<void>;
}

export function createHosts({ host: given }: ClientOptions, _home: string): Hosts {
  const local = given?.alias === null ? given : createLocalHost();
  return {
    of(alias) {
      if (alias === null) return local;
      if (alias === given?.alias) return given;
      throw new ConfigError(`This client has no connection to the host ${alias}.`);
    },
    forNewJobs: async () => given ?? local,
    close: async () => {},
  };
}
