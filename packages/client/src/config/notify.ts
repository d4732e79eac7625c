import type { KeyPath } from "@hpc/core";
import { referenceTo, type Target } from "../notify/targets.ts";
import type { Config } from "./load.ts";
import { flatten, type Setting } from "./settings.ts";

/** The chosen profile's targets. Those of the others hear of nothing, but their URLs are secrets all the same. */
export function targetsIn(config: Config, chosen: string | undefined): Target[] {
  return [...config.profiles].flatMap(([name, { notify = [] }]) =>
    notify.map(({ url, on }, position) => ({
      url,
      on: name === chosen ? on : [],
      reference: referenceTo(url, [config.path, name, position]),
    })),
  );
}

/** A variable is shown by its name, and a URL not at all. */
export function notifySettings(
  targets: readonly Pick<Target, "url" | "on">[],
  locate: (path: KeyPath) => string | null,
): Setting[] {
  return targets.flatMap(({ url = "", on }, position) =>
    flatten({ url: referenceTo(url) === url ? url : "***", on }, ["notify", position], locate),
  );
}
