import { ConfigError, type Plugin } from "@hpc/core";
import { didYouMean } from "@hpc/core/internal";
import type { XsubType } from "./type.ts";
import { abci } from "./types/abci.ts";
import { none } from "./types/none.ts";
import { cx400nagoya, fugaku, fx10, fx100nagoya, genkai, k, ofp } from "./types/pjm.ts";
import { fx700, slurmFocus } from "./types/slurm.ts";
import { torque } from "./types/torque.ts";

/** The built-in types, by name. */
export const xsubTypes = {
  ...{ none, torque, fx10, k, fugaku, fx100nagoya, cx400nagoya },
  ...{ fx700, slurm_focus: slurmFocus, ofp, genkai, abci },
} as const;

/** Finds a type by its name, in any letter case. A built-in one comes first. */
export function findType(name: string | undefined, plugins: readonly Plugin[] = []): XsubType {
  const types = [...Object.values(xsubTypes), ...plugins.flatMap(({ xsubTypes = [] }) => xsubTypes)];
  const names = types.map((type) => String(type?.name));
  if (!name)
    throw new ConfigError(
      `XSUB_TYPE is not set. Export it in ~/.bash_profile. Choose from: ${names.join(", ")}.`,
    );
  const found: Partial<XsubType> | undefined =
    types[names.findIndex((each) => each.toLowerCase() === name.toLowerCase())];
  if (!found) {
    throw new ConfigError(`XSUB_TYPE: there is no type ${JSON.stringify(name)}. ${didYouMean(name, names)}`);
  }
  if (
    typeof found.scheduler === "function" &&
    Array.isArray(found.template) &&
    Array.isArray(found.commands?.overview)
  )
    return found as XsubType;
  throw new ConfigError(
    `XSUB_TYPE: the type ${found.name} is incomplete. Its plugin must give it scheduler(), template and commands.overview.`,
  );
}
