import { NotFoundError, StoreError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import type { Dataset } from "../api.ts";
import type { Engine } from "../engine/engine.ts";
import type { Destination } from "../settings.ts";

const FORMAT = 1;

/** The manifest is `datasets.json` in the home. */
export async function readManifest(engine: Engine, home: string): Promise<Dataset[]> {
  const text = await engine.hostOf(null).readText(pathOf(home));
  if (text === null) return [];
  let manifest: { format?: number; datasets?: Dataset[] } | null = null;
  try {
    manifest = JSON.parse(text);
  } catch {}
  if ((manifest?.format ?? 0) > FORMAT)
    throw new StoreError(`${pathOf(home)} was written by a newer hpc, and is left alone. Upgrade hpc.`);
  const isSound = (entry: Dataset) =>
    [entry?.name, entry?.cluster, entry?.path].every((value) => typeof value === "string");
  if (Array.isArray(manifest?.datasets) && manifest.datasets.every(isSound)) return manifest.datasets;
  throw new StoreError(`${pathOf(home)} is damaged. Mend it, or move it away and add the datasets again.`);
}

export async function changeManifest(engine: Engine, home: string, edit: (entries: Dataset[]) => Dataset[]) {
  const host = engine.hostOf(null);
  await host.makeDirectory(home);
  for (let tries = 0; tries < 1200; tries++) {
    const lease = engine.world.tryLease(`${home}/datasets.lease`, 30_000);
    if (!lease) {
      await engine.world.sleep(50);
      continue;
    }
    try {
      const datasets = edit(await readManifest(engine, home)).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
      return await host.write(pathOf(home), `${JSON.stringify({ format: FORMAT, datasets }, null, 2)}\n`, {
        durable: true,
      });
    } finally {
      lease.release();
    }
  }
  throw new StoreError(`Another process has kept ${pathOf(home)} busy for a minute. Try again.`);
}

export function findDataset(entries: Dataset[], name: string, cluster: string): Dataset {
  const named = entries.filter((each) => each.name === name);
  const entry = named.find((each) => each.cluster === cluster);
  if (entry) return entry;
  const near = suggest(
    name,
    entries.map((each) => each.name),
  );
  const hint = named.length
    ? ` It is on ${named.map((each) => each.cluster).join(" and ")}.`
    : near
      ? ` Did you mean ${near}?`
      : "";
  throw new NotFoundError(
    `No dataset ${JSON.stringify(name)} is known on ${cluster}.${hint} To add it: hpc data add ${name} PATH --cluster ${cluster}`,
  );
}

export function clusterName({ preset, target }: Destination): string {
  return preset?.name ?? target.host ?? target.scheduler;
}

export function variableOf(name: string): string {
  return `HPC_DATA_${name.toUpperCase().replace(/\W/g, "_")}`;
}

export function keyOf({ name, cluster }: Dataset): string {
  return `${name}\n${cluster}`;
}

function pathOf(home: string): string {
  return `${home}/datasets.json`;
}
