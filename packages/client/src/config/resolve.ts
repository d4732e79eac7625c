import { hostname } from "node:os";
import { dirname, resolve } from "node:path";
import {
  type Environment,
  type JobInput,
  type KeyPath,
  mergeJobSettings,
  parseJobSettings,
  type Registry,
} from "@hpc/core";
import { validate } from "@hpc/core/internal";
import type { Preset } from "@hpc/topology";
import type { ClientOptions } from "../api.ts";
import { adaptivePolling, backoffPolling, fixedPolling, type PollingStrategy } from "../polling.ts";
import { overlay, presetFor } from "../preset.ts";
import { askedPreset, choose, findScheduler } from "./choose.ts";
import { checked } from "./errors.ts";
import { checkHost, sshArgsFor } from "./host.ts";
import type { Config } from "./load.ts";
import { notifySettings, targetsIn } from "./notify.ts";
import { expandHome, type Variables } from "./paths.ts";
import { loadPlugins } from "./plugins.ts";
import { loadGiven, presetOption, presetPathsOf } from "./presets.ts";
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
  /** A preset's name or path, or `none`. Default: `HPC_CLUSTER`, or else the profile's `preset`. */
  cluster?: string;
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
  /** Where presets are looked for before hpc's own: the user's files and folders, then the plugins'. */
  presetPaths: string[];
  /** The preset that applies. It asks no other machine, so over SSH only a named one is found. */
  preset(): Promise<Preset | null>;
  /** Each effective value, and where it came from. With a preset, its values too. */
  settings(preset?: Preset | null): Setting[];
  /** The variable or the line of the config that set a default job key. */
  locate(path: KeyPath): string | null;
}

/** Lays the `HPC_*` variables over a profile, loads the plugins and checks the scheduler's options. */
export async function resolveProfile(config: Config, choice: ProfileChoice): Promise<ResolvedProfile> {
  const { env = process.env, jobVariables = true } = choice;
  const { registry, warnings } = await loadPlugins(config, choice.registry, env);
  const own = presetPathsOf(config, env);
  const presetPaths = [...own.paths, ...registry.plugins.flatMap((plugin) => plugin.presets ?? [])];
  const asked = askedPreset(choice.cluster, env);
  const implied =
    asked && (await loadGiven(asked, presetOption(asked.value, ".", env), presetPaths))?.scheduler;
  const { profile, ...chosen } = choose(config, choice, env, implied ?? undefined);
  const preset = chosen.preset
    ? presetOption(chosen.preset.value, asked ? "." : dirname(config.path), env)
    : undefined;
  if (chosen.preset && !asked && jobVariables) await loadGiven(chosen.preset, preset, presetPaths);
  const inProfile = (path: KeyPath) => config.locate(["profiles", chosen.name?.value ?? "", ...path]);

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
  const notify = targetsIn(config, chosen.name?.value);

  const locate = (path: KeyPath) => locateIn(layers, path);
  const ifInProfile = (path: KeyPath) => (valueAt(profile, path) === undefined ? null : inProfile(path));
  const ifSet = (variable: string) => (env[variable] ? variable : null);
  // What the client does when it is told nothing.
  const shown = {
    sshArgs: profile.sshArgs && sshArgs,
    jobsDir: jobsDir ?? (host ? "~/.hpc/jobs" : resolve(home, "jobs")),
    polling: polling ?? "30s",
    lostAfter: lostAfter ?? "2m",
    retention: { folders: "30d", records: "90d", keepFailed: true, ...retention },
    followUp,
  };
  const options: ClientOptions = {
    registry,
    scheduler,
    schedulerOptions: profile.options,
    profile: chosen.name?.value,
    preset,
    presetPaths: own.paths,
    defaults: defaults as JobInput,
    followUp: followUp as JobInput | undefined,
    notify: notify.length ? notify : undefined,
    polling: polling && pollingStrategy(polling),
    ...{ home, host, sshArgs, jobsDir, node, retention, lostAfter },
  };

  function settings(applied?: Preset | null): Setting[] {
    const inPreset = applied ? `preset ${applied.name}` : null;
    const name = applied === undefined ? preset || undefined : (applied?.name ?? null);
    const merged = mergeJobSettings(parseJobSettings(applied?.defaults ?? {}), defaults);
    return [
      ...flatten(chosen.name?.value ?? null, ["profile"], () => chosen.name?.place ?? null),
      ...flatten(
        scheduler ?? applied?.scheduler ?? null,
        ["scheduler"],
        () => chosen.scheduler?.place ?? inPreset,
      ),
      ...flatten(name, ["preset"], () => chosen.preset?.place ?? (applied ? "found on this machine" : null)),
      ...flatten(
        own.paths.length ? own.paths : undefined,
        ["presetPaths"],
        (path) => config.presetPaths && config.locate(path),
      ),
      ...flatten(host, ["host"], () => chosen.host?.place ?? null),
      ...flatten(config.plugins.length ? config.plugins : undefined, ["plugins"], config.locate),
      ...flatten(home, ["home"], () => ifSet("HPC_HOME")),
      ...flatten(node ?? process.execPath, ["node"], (path) => ifSet("HPC_NODE") ?? ifInProfile(path)),
      ...flatten(shown, [], ifInProfile),
      ...notifySettings(profile.notify ?? [], inProfile),
      ...flatten(
        overlay(applied?.options, profile.options ?? {}),
        ["options"],
        (path) => ifInProfile(path) ?? inPreset,
      ),
      ...flatten(merged, ["defaults"], (path) =>
        valueAt(defaults, path.slice(1)) === undefined ? inPreset : locate(path.slice(1)),
      ),
    ];
  }

  const here = { env: env as Environment, hostname: hostname() };
  return {
    options,
    warnings: [...warnings, ...own.warnings, ...chosen.warnings],
    presetPaths,
    preset: async () => (host && preset === undefined ? null : presetFor(options, here, () => {})),
    locate,
    settings,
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
