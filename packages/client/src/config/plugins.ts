import { dirname } from "node:path";
import { createRegistry, type Plugin, type Registry } from "@hpc/core";
import { pluginsIn } from "./exported.ts";
import { findModule } from "./find-module.ts";
import type { Config } from "./load.ts";
import type { Variables } from "./paths.ts";

/** Adds the config's plugins, ahead of the others in the order of detection. One that fails spoils no other. */
export async function loadPlugins(config: Config, base: Registry, env: Variables) {
  const added: Plugin[] = [];
  const warnings: string[] = [];
  let registry = base;
  for (const [at, specifier] of config.plugins.entries()) {
    try {
      const url = await findModule(specifier, [dirname(config.path), process.cwd()], env);
      const plugins = pluginsIn(await import(url), url);
      if (!plugins.length)
        throw new Error(
          "it exports no plugin. Export a scheduler, or { name, schedulers, presets, callbacks }.",
        );
      registry = createRegistry([...added, ...plugins, ...base.plugins]);
      added.push(...plugins);
    } catch (error) {
      const [reason] = (error instanceof Error ? error.message : String(error)).split("\n");
      warnings.push(`${config.locate(["plugins", at])}: ${specifier} was not loaded: ${reason}`);
    }
  }
  return { registry, warnings };
}
