import { type JobSettings, NotFoundError, SpecError } from "@hpc/core";
import type { Engine } from "../engine/engine.ts";
import type { Destination } from "../settings.ts";
import { clusterName, findDataset, readManifest, variableOf } from "./manifest.ts";

/** Turns a job's `dataNeeds` into variables. Unless `check` is false, each path must be there now. */
export async function resolveDataNeeds(
  engine: Engine,
  destination: Destination,
  job: JobSettings,
  check: boolean,
): Promise<JobSettings> {
  if (!job.dataNeeds?.length) return job;
  const [entries, cluster] = [await readManifest(engine, destination.home), clusterName(destination)];
  const variables = job.dataNeeds.map(async (name, at) => {
    try {
      const { path } = findDataset(entries, name, cluster);
      if (!check || (await destination.host.stat(path))) return [variableOf(name), path];
      throw new NotFoundError(
        `${name} should be at ${path} on ${cluster}, and is not. Restore it, or give its new place with hpc data add ${name} PATH --cluster ${cluster}.`,
      );
    } catch (error) {
      throw error instanceof NotFoundError
        ? new SpecError(error.message, { path: ["dataNeeds", at] })
        : error;
    }
  });
  return {
    ...job,
    dataNeeds: undefined,
    env: { ...Object.fromEntries(await Promise.all(variables)), ...job.env },
  };
}
