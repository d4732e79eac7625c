import { homedir } from "node:os";
import { posix, resolve } from "node:path";
import {
  ConfigError,
  Duration,
  type Host,
  type JobSettings,
  mergeJobSettings,
  parseJobSettings,
  SpecError,
} from "@hpc/core";
import { validate } from "@hpc/core/internal";
import type { Preset } from "@hpc/topology";
import type { ClientOptions, PortableSettings } from "./api.ts";
import { detectScheduler } from "./detect.ts";
import { shared } from "./engine/capacity.ts";
import { clusterOf, type Engine } from "./engine/engine.ts";
import type { Target } from "./folder/record.ts";
import { canonical } from "./folder/requests.ts";
import { readTargets } from "./notify/given.ts";
import type { Target as NotifyTarget } from "./notify/targets.ts";
import { overlay, presetFor } from "./preset.ts";
import { followUpProgram } from "./programs.ts";

/** Where new jobs go, and with what. It is worked out on first use, since reading states needs none of it. */
export interface Destination {
  host: Host;
  target: Target;
  home: string;
  jobsDir: string;
  preset: Preset | null;
  defaults: JobSettings;
  profile: string | null;
  notify: NotifyTarget[];
  followUp: { node: string; entryPoint: string; isOwnEntryPoint: boolean; resources: JobSettings };
}

export function homeOf(options: ClientOptions): string {
  const home = options.home || process.env.HPC_HOME || "~/.hpc";
  return resolve(home.replace(/^~(?=\/|$)/, homedir));
}

export async function destinationOf(
  engine: Engine,
  host: Host,
  options: ClientOptions,
  home: string,
): Promise<Destination> {
  const info = await host.info();
  const env = host.alias === null ? engine.world.env() : {};
  const preset = await presetFor(options, { env, hostname: info.hostname }, engine.warn);
  const scheduler = await engine.registry.scheduler(
    options.scheduler ?? preset?.scheduler ?? (await detectScheduler(engine.registry, host)),
  );
  if (scheduler.capabilities.embedded && host.alias !== null) {
    throw new ConfigError(
      `The scheduler ${scheduler.name} needs Node, so it cannot run on ${host.alias} over SSH. Name that cluster's scheduler.`,
    );
  }
  const given = asConfig(`the options of ${scheduler.name}`, () =>
    validate(scheduler.optionsSchema, overlay(preset?.options, options.schedulerOptions ?? {})),
  );
  const pinned = scheduler.pin?.(given, { env, hostname: info.hostname }) ?? given;

  const root = host.alias === null ? home : `${info.home}/.hpc`;
  const jobsDir = options.jobsDir
    ?.replace(/^~(?=\/|$)/, () => info.home)
    .replace(/\$(USER\b|\{USER\})/g, () => info.user);
  return {
    host,
    target: {
      scheduler: scheduler.name,
      options: JSON.parse(JSON.stringify(pinned ?? {})),
      host: host.alias,
      stateDirectory: `${root}/schedulers/${scheduler.name}`,
    },
    home,
    preset,
    jobsDir: posix.resolve(host.alias === null ? "." : info.home, jobsDir ?? `${root}/jobs`),
    defaults: asConfig("defaults", () =>
      mergeJobSettings(parseJobSettings(preset?.defaults ?? {}), parseJobSettings(options.defaults ?? {})),
    ),
    profile: options.profile ?? null,
    notify: readTargets(options.notify),
    followUp: {
      node: options.node ?? (env.HPC_NODE || process.execPath),
      entryPoint: options.entryPoint ?? followUpProgram(),
      isOwnEntryPoint: options.entryPoint !== undefined,
      resources: asConfig("followUp", () => parseJobSettings(options.followUp ?? {})),
    },
  };
}

/** The same destination, with what the scheduler can learn of its site. */
export async function probed(engine: Engine, destination: Destination): Promise<Destination> {
  const { target, host } = destination;
  const cluster = await clusterOf(engine, target);
  const { scheduler } = cluster;
  if (!scheduler.probe) return destination;
  let own: Promise<unknown> | undefined;
  const probe = () => (own ??= scheduler.probe?.(cluster.options, host));
  // Only a probe that learnt something serves other processes: after a failure, each asks for itself.
  const learnt = await shared(engine, cluster, "probe", async () =>
    canonical(await probe()) === canonical(target.options) ? null : probe(),
  );
  const options = JSON.parse(JSON.stringify(learnt ?? (await probe())));
  return { ...destination, target: { ...target, options } };
}

/** JSON from which another process makes a client that submits to the same place in the same way. */
export function portableSettings(options: ClientOptions, destination: Destination): PortableSettings {
  const { target, home, jobsDir, preset, profile, followUp, notify } = destination;
  const { presetPaths = [], lostAfter, entryPoint, sshArgs, registry } = options;
  const settings: PortableSettings = {
    ...{ home, jobsDir, lostAfter, entryPoint, sshArgs },
    scheduler: target.scheduler,
    schedulerOptions: target.options,
    host: target.host ?? undefined,
    profile: profile ?? undefined,
    preset: !preset
      ? false
      : options.preset && /[/.]/.test(options.preset)
        ? resolve(options.preset)
        : preset.name,
    presetPaths: [...presetPaths, ...registry.plugins.flatMap((plugin) => plugin.presets ?? [])].map((path) =>
      resolve(path),
    ),
    defaults: options.defaults,
    node: followUp.node,
    followUp: options.followUp,
    notify: notify.length ? notify.map(({ reference, on }) => ({ reference, on })) : undefined,
  };
  return JSON.parse(JSON.stringify(settings));
}

export function millisecondsOf(name: string, length: Duration | string): number {
  return asConfig(name, () => Duration.parse(length).milliseconds);
}

function asConfig<Value>(name: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw error instanceof SpecError ? new ConfigError(`In ${name}, ${error.message}`) : error;
  }
}
