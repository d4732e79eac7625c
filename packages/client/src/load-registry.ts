import { createRegistry, type Plugin, type Registry, type Scheduler } from "@hpc/core";

/** A registry of the plugins and schedulers that the modules export, after those of `base`. */
export async function loadRegistry(modules: readonly string[], base?: Registry): Promise<Registry> {
  const entries: (Plugin | Scheduler)[] = [...(base?.plugins ?? [])];
  for (const url of new Set(modules)) {
    for (const value of Object.values<Partial<Plugin & Scheduler> | undefined>(await import(url))) {
      const isEntry =
        typeof value?.name === "string" &&
        (value.connect || value.schedulers || value.callbacks || value.notifiers);
      if (isEntry && !entries.some(({ name }) => name === value.name))
        entries.push(value as Plugin | Scheduler);
    }
  }
  return createRegistry(entries);
}
