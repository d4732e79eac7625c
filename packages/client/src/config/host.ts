import { dirname, resolve } from "node:path";
import { ConfigError } from "@hpc/core";
import { createSshHost } from "@hpc/host";
import type { Given } from "./choose.ts";
import type { Config } from "./load.ts";
import { expandHome, type Variables } from "./paths.ts";
import type { Profile } from "./schema.ts";

/** The options of ssh whose next argument is a file on this machine. */
const FILE_OPTIONS = ["-F", "-i", "-S", "-E"];

export function checkHost({ value, place }: Given): string {
  try {
    createSshHost(value);
    return value;
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError(`${place}: ${error.message}`) : error;
  }
}

/** The chosen profile's, or else those of a profile for this host. Left out, the client uses those it last had. */
export function sshArgsFor(
  alias: string,
  chosen: Profile,
  config: Config,
  env: Variables,
): string[] | undefined {
  const owner =
    chosen.sshArgs || chosen.host === alias
      ? chosen
      : [...config.profiles.values()].find(({ host }) => host === alias);
  if (!owner) return undefined;
  // They are kept, and used again from any working folder.
  return (owner.sshArgs ?? []).map((arg, at, all) =>
    FILE_OPTIONS.includes(all[at - 1] ?? "") && arg !== "none"
      ? resolve(dirname(config.path), expandHome(arg, env))
      : arg,
  );
}
