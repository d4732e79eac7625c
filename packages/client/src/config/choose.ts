import { ConfigError, type Registry } from "@hpc/core";
import type { Config } from "./load.ts";
import { findName, unknownName } from "./names.ts";
import type { Variables } from "./paths.ts";
import type { Profile } from "./schema.ts";

/** A value, and where it was given. */
export interface Given {
  value: string;
  place: string;
}

interface Chosen {
  name: Given | null;
  scheduler: Given | null;
  profile: Profile;
  warnings: string[];
}

/** Settles the profile and the scheduler: a flag outranks a variable, which outranks the config. */
export function choose(
  config: Config,
  asked: { profile?: string; scheduler?: string },
  env: Variables,
): Chosen {
  const scheduler =
    given(asked.scheduler, "--scheduler") ?? given(env.HPC_SCHEDULER || null, "HPC_SCHEDULER");
  const named = given(asked.profile, "--profile") ?? given(env.HPC_PROFILE || null, "HPC_PROFILE");
  const written = named ?? given(config.defaultProfile, config.locate(["defaultProfile"]));
  const none = { name: null, scheduler, profile: {}, warnings: [] };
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
  const own = given(profile.scheduler, config.locate(["profiles", name.value, "scheduler"]));
  if (!scheduler || !own || findName(scheduler.value, [own.value])) {
    return { name, scheduler: scheduler ?? own, profile, warnings: [] };
  }
  // Its partitions and modules mean nothing to another scheduler.
  if (!named) return none;
  const warning = `${scheduler.place} chooses ${scheduler.value}, though the profile ${name.value} is for ${own.value}.`;
  const warnings = [profile.options ? `${warning} Its options are not used.` : warning];
  return { name, scheduler, profile: { ...profile, options: undefined }, warnings };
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
