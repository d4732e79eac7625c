import { createRegistry, type Plugin, type Registry } from "@hpc/core";
import { pluginsIn } from "./config/exported.ts";

/** A registry of the plugins and schedulers that the modules export, after those of `base`. */
export async function loadRegistry(modules: readonly string[], base = createRegistry([])): Promise<Registry> {
  let registry = base;
  for (const url of new Set(modules)) {
    for (const plugin of pluginsIn(await import(url), url))
      registry = createRegistry([...registry.plugins, withoutKnown(plugin, registry)]);
  }
  return registry;
}

/** A module may hold another copy of something that is already there, such as a scheduler that `hpc` bundles. */
function withoutKnown(plugin: Plugin, { schedulerNames, notifierNames, callbacks }: Registry): Plugin {
  const fresh = Object.entries(plugin.callbacks ?? {}).filter(([name]) => !Object.hasOwn(callbacks, name));
  return {
    ...plugin,
    schedulers: plugin.schedulers?.filter(({ name }) => !schedulerNames.includes(name)),
    notifiers: plugin.notifiers?.filter(({ name }) => !notifierNames.includes(name)),
    callbacks: Object.fromEntries(fresh),
  };
}
