import { type Client, type ClientOptions, createClient } from "@hpc/client";
import type { PortableSettings } from "@hpc/client/internal";
import { loadConfig, resolveProfile } from "@hpc/client/internal/config";
import type { SiteOptions } from "../options.ts";

export interface Site {
  options: ClientOptions & { home: string };
  /** Says each thing once. */
  warn(message: string): void;
}

export async function resolveSite(given: SiteOptions): Promise<Site> {
  const { registry, scheduler, profile, host, onWarning = (message) => process.emitWarning(message) } = given;
  const { options, warnings } = await resolveProfile(await loadConfig(), {
    registry,
    scheduler,
    profile,
    host,
  });
  const said = new Set<string>();
  const warn = (message: string) => {
    if (!said.has(message)) onWarning(message);
    said.add(message);
  };
  warnings.forEach(warn);
  return { options: { ...options, ...given.clientOptions } as Site["options"], warn };
}

/** A client for new runs, or with `settings`, for the run that kept them. */
export function connect({ options, warn }: Site, settings?: PortableSettings): Client {
  const { registry, onCommand, polling } = options;
  const client = createClient(
    settings ? { registry, onCommand, polling, ...settings, notify: withUrls(settings, options) } : options,
  );
  client.on("warning", ({ message }) => warn(message));
  return client;
}

/** A run keeps no URL. This process's own targets supply them, but hear of nothing that the run's would not. */
function withUrls(settings: PortableSettings, options: ClientOptions): ClientOptions["notify"] {
  const own = [options.notify ?? []].flat().map((each) => (typeof each === "string" ? { url: each } : each));
  return [...[settings.notify ?? []].flat(), ...own.map((target) => ({ ...target, on: [] }))];
}

/** Closes the client if `work` fails. */
export async function closingOnError<Result>(client: Client, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await client.close();
    throw error;
  }
}
