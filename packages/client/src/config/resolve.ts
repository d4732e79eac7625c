import { dirname, resolve } from "node:path";
import { type JobInput, type KeyPath, mergeJobSettings, type Registry, validate } from "@hpc/core";
import type { ClientOptions } from "../api.ts";
import { adaptivePolling, backoffPolling, fixedPolling, type PollingStrategy } from "../polling.ts";
import { choose, findScheduler } from "./choose.ts";
import { checked } from "./errors.ts";
import { checkHost, sshArgsFor } from "./host.ts";
import type { Config } from "./load.ts";
import { expandHome, type Variables } from "./paths.ts";
import { loadPlugins } from "./plugins.ts";
import type { Profile } from "./schema.ts";
import { flatten, type Layer, locateIn, type Setting, valueAt } from "./settings.ts";
import { readJobVariables } from "./variables.ts";

export interface ProfileChoice {
  /** The config's plugins are added to it. */
  registry: Registry;
  /** Default: `HPC_PROFILE`, or else the config's `default_profile`. */
  profile?: string;
  /** Default: `HPC_SCHEDULER`, or else the profile's. */
  scheduler?: string;
  /** An SSH alias. Default: `HPC_HOST`, or else the profile's. */
  host?: string;
  /** Default: this process's variables. */
  env?: Variables;
  /** False for a client that submits nothing, so that a wrong `HPC_TIME` or the like cannot stop it. */
  jobVariables?: boolean;
}

export interface ResolvedProfile {
  /** For `createClient`. */
  options: ClientOptions;
  /** Trouble that stops nothing, such as a plugin that failed to load. */
  warnings: string[];
  /** Each effective value, and where it came from. */
  settings(): Setting[];
  /** The variable or the line of the config that set a default job key. */
  locate(path: KeyPath): string | null;
}

/** Lays the `HPC_*` variables over a profile, loads the plugins and checks the scheduler's options. */
export async function resolveProfile(config: Config, choice: ProfileChoice): Promise<ResolvedProfile> {
  const { env = process.env, jobVariables = true } = choice;
  const { profile, ...chosen } = choose(config, choice, env);
  const inProfile = (path: KeyPath) => config.locate(["profiles", chosen.name?.value ?? "", ...path]);

  const { registry, warnings } = await loadPlugins(config, choice.registry, env);
  const scheduler = chosen.scheduler ? findScheduler(chosen.scheduler, registry, warnings) : undefined;
  const schema = scheduler && profile.options && (await registry.scheduler(scheduler)).optionsSchema;
  if (schema)
    checked(
      () => validate(schema, profile.options),
      (path) => inProfile(["options", ...path]),
    );

  const layers: Layer[] = [
    { settings: { retry: profile.retry }, locate: inProfile },
    { settings: profile.defaults ?? {}, locate: (path) => inProfile(["defaults", ...path]) },
    readJobVariables(jobVariables ? env : {}),
  ];
  const defaults = mergeJobSettings(...layers.map((layer) => layer.settings));
  const home = resolve(expandHome(env.HPC_HOME || "~/.hpc", env));
  const node = expandHome(env.HPC_NODE || profile.node || "", env) || undefined;
  const host = chosen.host ? checkHost(chosen.host) : undefined;
  const sshArgs = host === undefined ? undefined : sshArgsFor(host, profile, config, env);
  // On another machine, a relative path starts from the home there.
  const jobsDir = profile.jobsDir && (host ? profile.jobsDir : besideConfig(profile.jobsDir, config));
  const { retention, lostAfter, followUp, polling } = profile;

  const locate = (path: KeyPath) => locateIn(layers, path);
  const ifInProfile = (path: KeyPath) => (valueAt(profile, path) === undefined ? null : inProfile(path));
  const ifSet = (variable: string) => (env[variable] ? variable : null);
  // What the client does when it is told nothing.
  const shown = {
    sshArgs: profile.sshArgs && sshArgs,
    jobsDir: jobsDir ?? (host ? "~/.hpc/jobs" : resolve(home, "jobs")),
    options: profile.options,
    polling: polling ?? "30s",
    lostAfter: lostAfter ?? "2m",
    retention: { folders: "30d", records: "90d", keepFailed: true, ...retention },
    followUp,
  };
  return {
    options: {
      registry,
      scheduler,
      schedulerOptions: profile.options,
      profile: chosen.name?.value,
      defaults: defaults as JobInput,
      followUp: followUp as JobInput | undefined,
      polling: polling && pollingStrategy(polling),
      ...{ home, host, sshArgs, jobsDir, node, retention, lostAfter },
    },
    warnings: [...warnings, ...chosen.warnings],
    locate,
    settings: () => [
      ...flatten(chosen.name?.value ?? null, ["profile"], () => chosen.name?.place ?? null),
      ...flatten(scheduler ?? null, ["scheduler"], () => chosen.scheduler?.place ?? null),
      ...flatten(host, ["host"], () => chosen.host?.place ?? null),
      ...flatten(config.plugins.length ? config.plugins : undefined, ["plugins"], config.locate),
      ...flatten(home, ["home"], () => ifSet("HPC_HOME")),
      ...flatten(node ?? process.execPath, ["node"], (path) => ifSet("HPC_NODE") ?? ifInProfile(path)),
      ...flatten(shown, [], ifInProfile),
      ...flatten(defaults, ["defaults"], (path) => locate(path.slice(1))),
    ],
  };
}

/** `~` and `$USER` are left for the client, which expands them on the cluster's side. */
function besideConfig(path: string, config: Config): string {
  return /^[~$]/.test(path) ? path : resolve(dirname(config.path), path);
}

function pollingStrategy(polling: NonNullable<Profile["polling"]>): PollingStrategy {
  if (polling.strategy === "fixed") return fixedPolling(polling.interval);
  return { backoff: backoffPolling, adaptive: adaptivePolling }[polling.strategy](polling);
}
