import type { Scheduler } from "@hpc/core";
import { type StoredEnvironment, storeEnvironment } from "../folder/environment.ts";
import { secretVariables } from "../notify/targets.ts";
import type { Workshop } from "./blueprint.ts";

/** This process's environment, as a new job's folder keeps it. */
export function environmentFor(workshop: Workshop, scheduler: Scheduler): StoredEnvironment {
  const env = workshop.engine.world.env();
  const { values, withheld } = storeEnvironment(env, secretVariables(workshop.destination.notify, env));
  const denied = deniedVariables(workshop, scheduler);
  return { values, withheld: withheld.filter((name) => !denied.includes(name)) };
}

/** The variables that a job goes without, since its scheduler would write a notification's URL in its folder. */
export function deniedVariables({ engine, destination }: Workshop, scheduler: Scheduler): string[] {
  if (!scheduler.capabilities.environmentOnDisk || destination.host.alias !== null) return [];
  return secretVariables(destination.notify, engine.world.env());
}
