import { ConfigError, type Environment } from "@hpc/core";
import type { Preset } from "@hpc/topology";
import type { ClientOptions } from "./api.ts";

/** The preset that the options name, or else the one that recognises this cluster. One for another scheduler is set aside. */
export async function presetFor(
  options: ClientOptions,
  here: { env: Environment; hostname: string },
  warn: (message: string) => void,
): Promise<Preset | null> {
  const { preset: name, scheduler, registry } = options;
  if (name === false) return null;
  const { detectPreset, loadPreset } = await import("@hpc/topology");
  const paths = [
    ...(options.presetPaths ?? []),
    ...registry.plugins.flatMap((plugin) => plugin.presets ?? []),
  ];
  const detected = () =>
    detectPreset({ ...here, paths }).catch((error) => {
      // One broken file in a shared folder must not stop everybody's jobs.
      if (!(error instanceof ConfigError)) throw error;
      warn(`${error.message} Your own presets are not used to recognise this cluster until that is mended.`);
      return detectPreset(here);
    });
  const preset = await (name === undefined ? detected() : loadPreset(name, { paths }));
  if (!preset || (scheduler ?? preset.scheduler) === preset.scheduler) {
    return preset && (name !== undefined || registry.schedulerNames.includes(preset.scheduler))
      ? preset
      : null;
  }
  if (name !== undefined)
    warn(`The preset ${preset.name} is for ${preset.scheduler}, so it does not apply on ${scheduler}.`);
  return null;
}

/** A profile's scheduler options over a preset's, in whichever case each spells its keys. */
export function overlay(base: object | undefined, options: unknown): unknown {
  if (!base || typeof options !== "object" || options === null) return options;
  const fold = (key: string) => key.replace(/[-_]/g, "").toLowerCase();
  const given = new Set(
    Object.entries(options).flatMap(([key, value]) => (value === undefined ? [] : [fold(key)])),
  );
  return { ...options, ...Object.fromEntries(Object.entries(base).filter(([key]) => !given.has(fold(key)))) };
}
