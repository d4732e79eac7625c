import { type Environment, type Host, StoreError } from "@hpc/core";
import { explainFailure } from "./messages.ts";

/** The variables that a command on the host inherits. Throws if the host does not tell. */
export async function readEnvironment(host: Host): Promise<Environment> {
  if (host.alias === null) return process.env as Environment;
  const result = await host.exec("env", ["-0"]);
  if (result.outcome !== "exited" || result.exitCode !== 0)
    throw new StoreError(
      `The environment on ${host.alias} could not be read: ${explainFailure("env", result)}`,
    );
  const pairs = result.stdout.split("\0").map((pair) => /^([^=]+)=(.*)$/s.exec(pair)?.slice(1));
  return Object.fromEntries(pairs.filter((pair) => pair !== undefined));
}
