import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { createRegistry, type Plugin, type Registry, type Scheduler } from "@hpc/core";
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
      registry = createRegistry([...added, ...plugins, ...base.plugins]);
      added.push(...plugins);
    } catch (error) {
      const [reason] = (error instanceof Error ? error.message : String(error)).split("\n");
      warnings.push(`${config.locate(["plugins", at])}: ${specifier} was not loaded: ${reason}`);
    }
  }
  return { registry, warnings };
}

function pluginsIn(exports: object, url: string): Plugin[] {
  const values: unknown[] = [...new Set(Object.values(exports))];
  const plugins = values.filter(isPlugin);
  const bundled = new Set(plugins.flatMap((plugin) => plugin.schedulers ?? []));
  const bare = values.filter(isScheduler).filter((scheduler) => !bundled.has(scheduler));
  if (plugins.length + bare.length === 0) {
    throw new Error("it exports no plugin. Export a scheduler, or { name, schedulers, presets, callbacks }.");
  }
  return [
    ...plugins.map((plugin) => ({
      ...plugin,
      module: plugin.module ?? url,
      presets: plugin.presets?.map((path) => resolve(dirname(fileURLToPath(url)), path)),
    })),
    ...bare.map((scheduler) => ({
      name: scheduler.name,
      module: scheduler.module ?? url,
      schedulers: [scheduler],
    })),
  ];
}

function isPlugin(value: unknown): value is Plugin {
  return (
    isNamed(value) &&
    ["schedulers", "presets", "callbacks", "notifiers", "xsubTypes"].some((key) => key in value)
  );
}

function isScheduler(value: unknown): value is Scheduler {
  return isNamed(value) && "connect" in value && "render" in value;
}

function isNamed(value: unknown): value is { name: string } {
  return typeof value === "object" && value !== null && "name" in value && typeof value.name === "string";
}
