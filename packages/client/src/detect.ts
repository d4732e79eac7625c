import { ConfigError, type Host, type Registry } from "@hpc/core";

/** The first registered scheduler that is installed. An embedded one is the last resort, on this machine alone. */
export async function detectScheduler(registry: Registry, host: Host): Promise<string> {
  const names = registry.schedulerNames;
  if (names.length === 1) return names[0] as string;
  const look = async (name: string) => {
    const scheduler = await registry.scheduler(name);
    return scheduler.capabilities.embedded ? "embedded" : await scheduler.detect?.(host);
  };
  // Over SSH the questions travel together. Here, the first yes saves loading the rest.
  const ahead = host.alias === null ? [] : await Promise.all(names.map(look));
  let lastResort: string | undefined;
  for (const [at, name] of names.entries()) {
    const found = at in ahead ? ahead[at] : await look(name);
    if (found === true) return name;
    if (found === "embedded" && host.alias === null) lastResort ??= name;
  }
  if (lastResort) return lastResort;
  throw new ConfigError(
    `No scheduler was found on ${host.alias ?? "this machine"}. Name one of ${names.join(", ") || "(none registered)"}, and check that its commands are on PATH.`,
  );
}
