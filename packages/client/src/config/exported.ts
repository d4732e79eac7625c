import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Plugin, Scheduler } from "@hpc/core";

/** The plugins among the exports of the module at `url`. A scheduler that none of them holds counts as one. */
export function pluginsIn(exports: object, url: string): Plugin[] {
  const values: unknown[] = [...new Set(Object.values(exports))];
  const plugins = values.filter(isPlugin);
  const bundled = new Set(plugins.flatMap((plugin) => plugin.schedulers ?? []));
  const bare = values.filter(isScheduler).filter((scheduler) => !bundled.has(scheduler));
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
