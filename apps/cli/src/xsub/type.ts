import { ConfigError, createRegistry } from "@hpc/core";
import { type XsubType, xsubTypes } from "@hpc/xsub";
import { findType } from "@hpc/xsub/internal";

/** The type that `XSUB_TYPE` names. A built-in one needs no config, so a broken config cannot stop it. */
export async function chosenType(): Promise<XsubType> {
  const name = process.env.XSUB_TYPE;
  if (!name || Object.hasOwn(xsubTypes, name.toLowerCase())) return findType(name);
  const { loadConfig, resolveProfile } = await import("@hpc/client/internal/config");
  // Only the plugins are wanted, whatever profile hpc itself would use.
  const { options, warnings } = await resolveProfile(
    { ...(await loadConfig()), defaultProfile: null },
    {
      registry: createRegistry([]),
      env: { ...process.env, HPC_PROFILE: "", HPC_SCHEDULER: "" },
      jobVariables: false,
    },
  );
  try {
    return findType(name, options.registry.plugins);
  } catch (error) {
    throw error instanceof ConfigError ? new ConfigError([error.message, ...warnings].join("\n")) : error;
  }
}
