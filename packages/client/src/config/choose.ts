import { ConfigError, type Registry } from "@hpc/core";
import type { Config } from "./load.ts";
import { findName, unknownName } from "./names.ts";
import type { Variables } from "./paths.ts";
import { isPresetPath, NO_PRESET } from "./presets.ts";
import type { Profile } from "./schema.ts";

/** A value, and where it was given. */
export interface Given {
  value: string;
  place: string;
}

interface Chosen {
  name: Given | null;
  scheduler: Given | null;
  host: Given | null;
  preset: Given | null;
  profile: Profile;
  warnings: string[];
}

/** The preset that a flag or a variable names. */
export function askedPreset(cluster: string | undefined, env: Variables): Given | null {
  return given(cluster, "--cluster") ?? given(env.HPC_CLUSTER || null, "HPC_CLUSTER");
}

/**
 * Settles the profile, scheduler, host and preset: a flag outranks a variable, which outranks the config.
 * `implied` is the scheduler of the asked preset, which ranks as that preset does.
 */
export function choose(
  config: Config,
  asked: { profile?: string; scheduler?: string; host?: string; cluster?: string },
  env: Variables,
  implied?: string,
): Chosen {
  const preset = askedPreset(asked.cluster, env);
  const scheduler =
    given(asked.scheduler, "--scheduler") ??
    given(asked.cluster && implied, "--cluster") ??
    given(env.HPC_SCHEDULER || null, "HPC_SCHEDULER") ??
    given(implied, "HPC_CLUSTER");
  const host = given(asked.host, "--host") ?? given(env.HPC_HOST || null, "HPC_HOST");
  const named = given(asked.profile, "--profile") ?? given(env.HPC_PROFILE || null, "HPC_PROFILE");
  const written = named ?? given(config.defaultProfile, config.locate(["defaultProfile"]));
  const none = { name: null, scheduler, host, preset, profile: {}, warnings: [] };
  if (!written) return none;

  const names = [...config.profiles.keys()];
  const name = { ...written, value: findName(written.value, names) ?? written.value };
  const profile = config.profiles.get(name.value);
  if (!profile) {
    const remedy = config.exists
      ? `Add it to ${config.path}.`
      : `${config.path} does not exist: run hpc config init.`;
    throw new ConfigError(`${name.place}: ${unknownName("profile", name.value, names, remedy)}`);
  }
  const own = (key: "scheduler" | "host" | "preset") =>
    given(profile[key], config.locate(["profiles", name.value, key]));
  const chosen: Chosen = {
    name,
    scheduler: scheduler ?? own("scheduler"),
    host: host ?? own("host"),
    preset: preset ?? own("preset"),
    profile,
    warnings: [],
  };
  const overrule = (by: Given, theirs: string, key: "options" | "sshArgs", label: string) => {
    const unused = profile[key] ? ` Its ${label} are not used.` : "";
    chosen.warnings.push(
      `${by.place} chooses ${by.value}, though the profile ${name.value} is for ${theirs}.${unused}`,
    );
    chosen.profile = { ...chosen.profile, [key]: undefined };
  };
  if (scheduler && profile.scheduler && !findName(scheduler.value, [profile.scheduler]))
    overrule(scheduler, profile.scheduler, "options", "options");
  if (host && profile.host && host.value !== profile.host)
    overrule(host, profile.host, "sshArgs", "ssh_args");
  // A file may well be a variant of the profile's preset, for the same cluster.
  const isOtherCluster =
    preset &&
    profile.preset &&
    preset.value !== profile.preset &&
    [preset.value, profile.preset].every((value) => value !== NO_PRESET && !isPresetPath(value));
  if (isOtherCluster && !chosen.warnings.length)
    overrule(preset, profile.preset as string, "options", "options");
  // Its partitions and modules mean nothing to another scheduler or cluster.
  return chosen.warnings.length && !named ? none : chosen;
}

/** The registry's spelling of a scheduler's name. */
export function findScheduler(
  { value, place }: Given,
  { schedulerNames }: Registry,
  pluginFaults: string[],
): string {
  const found = findName(value, schedulerNames);
  if (found) return found;
  // A plugin that failed to load is the likely reason.
  throw new ConfigError(
    [`${place}: ${unknownName("scheduler", value, schedulerNames)}`, ...pluginFaults].join("\n"),
  );
}

function given(value: string | null | undefined, place: string): Given | null {
  return typeof value === "string" ? { value, place } : null;
}
