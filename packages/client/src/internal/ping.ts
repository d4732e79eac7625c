// `@hpc/client/internal/ping`: whether a scheduler's daemons answer.

import { type Connection, type DaemonHealth, SchedulerError } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { UnreachableError } from "@hpc/host";
import type { ClientOptions } from "../api.ts";
import { detectScheduler } from "../detect.ts";
import { realWorld } from "../engine/world.ts";
import { createHosts } from "../hosts.ts";
import { overlay, presetFor } from "../preset.ts";
import { homeOf } from "../settings.ts";

export interface Health {
  at: string;
  /** Null when the host could not be asked which it has. */
  scheduler: string | null;
  /** The SSH alias, or null for this machine. */
  host: string | null;
  /** Every daemon that is not optional answered. */
  healthy: boolean;
  /** Over SSH, the first is the connection itself. */
  daemons: DaemonHealth[];
}

export interface Pinger {
  /** Where daemons can be asked one by one, `daemon` picks one. */
  ping(daemon?: { host: string; port?: number }): Promise<Health>;
  close(): Promise<void>;
}

/** Asks where a client with these options would submit. It tries one SSH login even while they are paused. */
export function createPinger(options: ClientOptions): Pinger {
  const home = homeOf(options);
  const hosts = createHosts(options, home, { resume: true });
  let name = options.scheduler ?? null;
  let connection: Connection | undefined;

  const askScheduler: NonNullable<Connection["ping"]> = async (daemon) => {
    const host = await hosts.forNewJobs();
    const here = { env: host.alias === null ? realWorld.env() : {}, hostname: (await host.info()).hostname };
    const preset = connection ? null : await presetFor(options, here, () => {});
    name ??= preset?.scheduler ?? (await detectScheduler(options.registry, host));
    const scheduler = await options.registry.scheduler(name);
    connection ??= scheduler.connect({
      host,
      options: validate(scheduler.optionsSchema, overlay(preset?.options, options.schedulerOptions ?? {})),
      stateDirectory: host.alias === null ? `${home}/schedulers/${name}` : undefined,
    });
    if (connection.ping) return connection.ping(daemon);
    if (scheduler.capabilities.embedded && !daemon) return [];
    throw new SchedulerError(`The scheduler ${name} has no way to ask its daemons. Use its own tools.`);
  };

  return {
    async ping(daemon) {
      const at = new Date().toISOString();
      const host = await hosts.forNewJobs();
      const daemons: DaemonHealth[] = [];
      let began = performance.now();
      const ssh = (answered: boolean, message: string) => {
        const milliseconds = Math.round(performance.now() - began);
        return { name: "ssh", host: host.alias, answered, milliseconds, message };
      };
      try {
        if (host.alias !== null) {
          const { user, hostname } = await host.info();
          // The login is left out of the time.
          began = performance.now();
          await host.stat("/");
          daemons.push(ssh(true, `Logged in as ${user} on ${hostname}.`));
        }
        daemons.push(...(await askScheduler(daemon)));
      } catch (error) {
        if (!(error instanceof UnreachableError)) throw error;
        daemons[0] = ssh(false, error.message);
      }
      const healthy = daemons.every(({ answered, optional }) => answered || optional);
      return { at, scheduler: name, host: host.alias, healthy, daemons };
    },
    close: hosts.close,
  };
}
