import { type JobSpec, SpecError } from "@hpc/core";
import { checkPolicies } from "@hpc/policy";
import { type JobRecord, storeSpec } from "../folder/record.ts";
import type { Workshop } from "./blueprint.ts";

/** What a follow-up job will need. Throws a `SpecError` if one could not do the work. */
export function followUpOf({ engine, destination }: Workshop, spec: JobSpec): JobRecord["followUp"] {
  const refuse = (problem: string) => new SpecError(problem, { path: ["unattended"] });
  if (destination.host.alias !== null) {
    throw refuse(
      `needs hpc on the cluster itself, and ${destination.host.alias} is reached over SSH. Leave it out, and run hpc daemon here.`,
    );
  }
  const { plugins, callbacks } = engine.registry;
  const modules = new Set<string>();
  for (const step of checkPolicies(spec, { callbacks })) {
    if (step.kind !== "callback") continue;
    const { module } = plugins.find((plugin) => plugin.callbacks?.[step.name]) ?? {};
    if (!module) {
      throw refuse(
        `cannot use callback(${step.name}), which no module holds. Export its plugin from a file, with module: import.meta.url.`,
      );
    }
    modules.add(module);
  }
  for (const { notifiers, module } of destination.notify.length ? plugins : []) {
    if (notifiers && module) modules.add(module);
  }
  const { scheduler } = destination.target;
  const owner = plugins.find((plugin) => plugin.schedulers?.some((each) => each.name === scheduler));
  const entry = owner?.schedulers?.find((each) => each.name === scheduler);
  const module = owner?.module ?? (entry && "module" in entry ? entry.module : undefined);
  // A program that brings its own entry point registers its own schedulers there.
  if (!module && !destination.followUp.isOwnEntryPoint) {
    throw refuse(
      `cannot use the scheduler ${scheduler}, which no module holds. Give its plugin module: import.meta.url.`,
    );
  }
  const { node, entryPoint, resources } = destination.followUp;
  return {
    node,
    entryPoint,
    modules: [...(module ? [module] : []), ...modules],
    resources: storeSpec(resources),
  };
}
