import { readFileSync } from "node:fs";
import type { Host } from "@hpc/core";
import { createLocalHost, createSshHost, withTracing } from "@hpc/host";
import type { ClientOptions } from "./api.ts";
import { digest } from "./digest.ts";

/** The machines that a client's jobs live on. */
export interface Hosts {
  /** Null is this machine. */
  of(alias: string | null): Host;
  /** Where new jobs go. */
  forNewJobs(): Promise<Host>;
  close(): Promise<void>;
}

/** Hosts are made when a job names them. `resume` tries a login although a failed one has paused them. */
export function createHosts(options: ClientOptions, home: string, { resume = false } = {}): Hosts {
  const { host: given = null, sshArgs, onCommand } = options;
  const chosen = typeof given === "string" ? given : (given?.alias ?? null);
  const hosts = new Map<string | null, Host>();
  const connected: Host[] = [];

  function of(alias: string | null): Host {
    let host = hosts.get(alias);
    if (host) return host;
    if (alias === chosen && given && typeof given !== "string") host = given;
    else host = alias === null ? createLocalHost() : connect(alias);
    hosts.set(alias, onCommand ? withTracing(host, onCommand) : host);
    return of(alias);
  }

  /** A command that takes a job's id has no profile, so each alias's arguments are kept in the home. */
  function connect(alias: string): Host {
    const path = `${home}/hosts/${digest(alias)}.json`;
    const known = readSshArgs(path);
    const args = (alias === chosen ? sshArgs : undefined) ?? known ?? [];
    const host = createSshHost(alias, { sshArgs: args, resume, readAhead: true });
    connected.push(host);
    if (JSON.stringify(args) === JSON.stringify(known ?? [])) return host;

    const save = async () => {
      await of(null).makeDirectory(`${home}/hosts`);
      await of(null).write(path, JSON.stringify({ alias, sshArgs: args }), { durable: true });
    };
    // A dry run stores nothing, so a new alias is kept only once a folder is made there.
    let saved = known ? save().catch(() => {}) : undefined;
    return {
      ...host,
      async makeDirectory(folder) {
        saved ??= save();
        await saved;
        await host.makeDirectory(folder);
      },
    };
  }

  return {
    of,
    forNewJobs: async () => of(chosen),
    async close() {
      await Promise.all(connected.map((host) => host.close?.()));
    },
  };
}

function readSshArgs(path: string): readonly string[] | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8")).sshArgs;
  } catch {
    return undefined;
  }
}
