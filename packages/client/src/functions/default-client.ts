import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ConfigError } from "@hpc/core";
import type { Client } from "../api.ts";
import { createClientFromProfile } from "../config/client.ts";
import { findModule } from "../config/find-module.ts";
import { loadConfig } from "../config/load.ts";
import { loadRegistry } from "../load-registry.ts";

const SCOPE = "@hpc";
const KEYWORDS = ["hpc-scheduler", "hpc-notifier"];

/** By the packages that they have, so that the functions of a project share one client and its polls. */
const clients = new Map<string, Promise<Client>>();
const packagesByFolder = new Map<string, string[]>();

/** A client set up as `hpc` would be, with the schedulers and notifiers that `module` could import. */
export function defaultClient(module: string): Promise<Client> {
  const folder = dirname(module);
  const packages = packagesByFolder.get(folder) ?? ourPackages(folder).sort();
  packagesByFolder.set(folder, packages);
  const key = packages.join();
  const client =
    clients.get(key) ??
    connect(packages, folder).catch((error) => {
      clients.delete(key);
      throw error;
    });
  clients.set(key, client);
  return client;
}

async function connect(packages: readonly string[], folder: string): Promise<Client> {
  const modules = await Promise.all(packages.map((name) => findModule(name, [folder], process.env)));
  const registry = await loadRegistry(modules);
  if (!registry.schedulerNames.length && !(await loadConfig({})).plugins.length) {
    throw new ConfigError(
      `No scheduler package is installed for ${folder}. Install yours (npm install ${SCOPE}/SCHEDULER), or pass a client: submit(argument, { client }).`,
    );
  }
  const client = await createClientFromProfile({ registry });
  client.on("warning", ({ message }) => process.emitWarning(message));
  return client;
}

function ourPackages(folder: string): string[] {
  const root = join(folder, "node_modules");
  const here = orNone(() => readdirSync(join(root, SCOPE)))
    .map((name) => `${SCOPE}/${name}`)
    .filter((name) => keywordsOf(join(root, name)).some((word) => KEYWORDS.includes(word)));
  return folder === dirname(folder) ? here : [...new Set([...here, ...ourPackages(dirname(folder))])];
}

function keywordsOf(folder: string): string[] {
  return orNone(() => JSON.parse(readFileSync(join(folder, "package.json"), "utf8")).keywords ?? []);
}

function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
