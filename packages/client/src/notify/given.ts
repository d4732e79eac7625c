import type { Environment } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import type { CommandTrace } from "@hpc/host";
import type { ClientOptions, NotifyTarget } from "../api.ts";
import { checked } from "../config/errors.ts";
import { hideSecrets, referenceTo, type Target, targetsSchema } from "./targets.ts";

/** Checks the option `notify`. A target with a reference has been through this before. */
export function readTargets(notify: ClientOptions["notify"] = []): Target[] {
  return [notify].flat().flatMap((given: string | NotifyTarget) => {
    if (typeof given === "object" && given?.reference) return given as Target;
    const targets = checked(
      () => validate(targetsSchema(), given),
      (path) => ["notify", ...path.slice(1)].join("."),
    );
    return targets.map((target) => ({ ...target, reference: referenceTo(target.url) }));
  });
}

/** Some schedulers print a job's whole environment. More `targets` may be added later. */
export function hidingSecrets(
  listener: ClientOptions["onCommand"],
  targets: readonly Target[],
  env: () => Environment,
): ClientOptions["onCommand"] {
  if (!listener) return listener;
  return (trace) => {
    if (!targets.length) return listener(trace);
    const variables = env();
    const hide = (_: string, value: unknown) =>
      typeof value === "string" ? hideSecrets(value, targets, variables) : value;
    listener(JSON.parse(JSON.stringify(trace, hide)) as CommandTrace);
  };
}
