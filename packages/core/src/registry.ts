import { ConfigError } from "./errors.ts";
import type { LazyNotifier, Notifier } from "./notifier.ts";
import type { RepairCallback } from "./repair.ts";
import type { Scheduler } from "./scheduler.ts";
import { didYouMean } from "./suggest.ts";

/** A scheduler whose code is loaded when it is first needed. */
export interface LazyScheduler {
  readonly name: string;
  load(): Promise<Scheduler>;
}

/** What a package adds to hpc. */
export interface Plugin {
  readonly name: string;
  /** `import.meta.url` of a module that exports this object, so that follow-up jobs can load it. */
  readonly module?: string;
  readonly schedulers?: readonly (Scheduler | LazyScheduler)[];
  readonly notifiers?: readonly (Notifier | LazyNotifier)[];
  /** Paths of preset files, or of folders of them. */
  readonly presets?: readonly string[];
  /** Policy steps, written `callback(NAME)`. */
  readonly callbacks?: Readonly<Record<string, RepairCallback>>;
  /** More values for `XSUB_TYPE`. Each is an `XsubType` of `@hpc/xsub`. */
  readonly xsubTypes?: readonly { readonly name: string }[];
}

export interface Registry {
  /** In the order given, which is the order of detection. A bare scheduler counts as a plugin of its own. */
  readonly plugins: readonly Plugin[];
  readonly schedulerNames: readonly string[];
  readonly notifierNames: readonly string[];
  readonly callbacks: Readonly<Record<string, RepairCallback>>;
  /** Throws a `ConfigError` for an unknown name. */
  scheduler(name: string): Promise<Scheduler>;
  /** Throws a `ConfigError` for an unknown name. */
  notifier(name: string): Promise<Notifier>;
}

/** Gathers schedulers and plugins into a plain value. Two that claim one name are refused. */
export function createRegistry(entries: readonly (Plugin | Scheduler | LazyScheduler)[]): Registry {
  const plugins = [...new Set(entries)].map(toPlugin);
  const schedulers = gather(plugins, "scheduler", (plugin) =>
    (plugin.schedulers ?? []).map((each) => [each.name, each]),
  );
  const callbacks = gather(plugins, "callback", (plugin) => Object.entries(plugin.callbacks ?? {}));
  const notifiers = gather(plugins, "notifier", (plugin) =>
    (plugin.notifiers ?? []).map((each) => [each.name, each]),
  );

  return Object.freeze({
    plugins,
    schedulerNames: [...schedulers.keys()],
    notifierNames: [...notifiers.keys()],
    callbacks: Object.freeze(Object.fromEntries(callbacks)),
    async scheduler(name: string) {
      const found = pick(schedulers, "scheduler", name);
      return "load" in found ? found.load() : found;
    },
    async notifier(name: string) {
      const found = pick(notifiers, "notifier", name);
      return "load" in found ? found.load() : found;
    },
  });
}

function pick<Value>(values: Map<string, Value>, kind: string, name: string): Value {
  const found = values.get(name);
  if (found) return found;
  const remedy = didYouMean(name, [...values.keys()], "Choose from: (none registered).");
  throw new ConfigError(`There is no ${kind} named ${JSON.stringify(name)}. ${remedy}`);
}

function toPlugin(entry: Plugin | Scheduler | LazyScheduler): Plugin {
  if ("load" in entry) return { name: entry.name, schedulers: [entry] };
  return "connect" in entry ? { name: entry.name, module: entry.module, schedulers: [entry] } : entry;
}

function gather<Value>(plugins: Plugin[], kind: string, entriesOf: (plugin: Plugin) => [string, Value][]) {
  const values = new Map<string, Value>();
  const owners = new Map<string, string>();
  for (const plugin of plugins) {
    for (const [name, value] of entriesOf(plugin)) {
      if (values.has(name) && values.get(name) !== value) {
        throw new ConfigError(
          `The plugins ${owners.get(name)} and ${plugin.name} both bring a ${kind} named ${name}. Remove one of them.`,
        );
      }
      values.set(name, value);
      owners.set(name, plugin.name);
    }
  }
  return values;
}
