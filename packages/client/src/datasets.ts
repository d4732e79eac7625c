import { posix } from "node:path";
import { ConfigError, type JobSettings, NotFoundError, SpecError, StoreError } from "@hpc/core";
import { suggest } from "@hpc/core/internal";
import type { Dataset, Datasets } from "./api.ts";
import type { Engine } from "./engine/engine.ts";
import type { Destination } from "./settings.ts";

const FORMAT = 1;
const NAME = /^[A-Za-z\d][\w.-]*$/;

/** The manifest is `datasets.json` in the home. */
export function createDatasets(
  engine: Engine,
  home: string,
  destination: () => Promise<Destination>,
): Datasets {
  const change = async (edit: (entries: Dataset[]) => Dataset[]) => {
    const host = engine.hostOf(null);
    await host.makeDirectory(home);
    for (let tries = 0; tries < 1200; tries++) {
      const lease = engine.world.tryLease(`${home}/datasets.lease`, 30_000);
      if (!lease) {
        await engine.world.sleep(50);
        continue;
      }
      try {
        const datasets = edit(await readManifest(engine, home)).sort((a, b) =>
          keyOf(a) < keyOf(b) ? -1 : 1,
        );
        return await host.write(pathOf(home), `${JSON.stringify({ format: FORMAT, datasets }, null, 2)}\n`, {
          durable: true,
        });
      } finally {
        lease.release();
      }
    }
    throw new StoreError(`Another process has kept ${pathOf(home)} busy for a minute. Try again.`);
  };
  const replace = (fresh: Dataset[]) =>
    change((entries) => [
      ...entries.filter((old) => !fresh.some((each) => keyOf(each) === keyOf(old))),
      ...fresh,
    ]);
  const look = async (entry: Dataset): Promise<Dataset> => {
    const missing = !(await (await destination()).host.stat(entry.path));
    return {
      ...entry,
      missing,
      verifiedAt: missing ? entry.verifiedAt : new Date(engine.world.now()).toISOString(),
    };
  };

  return {
    list: () => readManifest(engine, home),
    async add(name, written, { cluster } = {}) {
      if (!NAME.test(name))
        throw new ConfigError(
          `${JSON.stringify(name)} cannot name a dataset. Use letters, digits, _, . and -.`,
        );
      if (!written.trim())
        throw new ConfigError(`The path of ${name} is empty. Give the place where it lives.`);
      const here = await destination();
      const isHere = (cluster ?? clusterName(here)) === clusterName(here);
      if (!isHere && !posix.isAbsolute(written))
        throw new ConfigError(
          `Give the absolute path of ${name} on ${cluster}, not ${JSON.stringify(written)}.`,
        );
      const { home: userHome } = await here.host.info();
      const path = posix.resolve(
        here.host.alias === null ? "." : userHome,
        written.replace(/^~(?=\/|$)/, () => userHome),
      );
      const draft = { name, cluster: cluster ?? clusterName(here), path, verifiedAt: null, missing: false };
      const entry = isHere ? await look(draft) : draft;
      if (entry.missing)
        throw new NotFoundError(`There is nothing at ${path} on ${entry.cluster}. Check the path.`);
      const twin = (await readManifest(engine, home)).find(
        (each) => each.name !== name && variableOf(each.name) === variableOf(name),
      );
      if (twin)
        throw new ConfigError(
          `${name} and ${twin.name} would both be ${variableOf(name)}. Choose another name.`,
        );
      await replace([entry]);
      return entry;
    },
    async remove(name, { cluster } = {}) {
      const entry = find(await readManifest(engine, home), name, cluster ?? clusterName(await destination()));
      await change((entries) => entries.filter((each) => keyOf(each) !== keyOf(entry)));
      return entry;
    },
    async verify(names) {
      const [entries, cluster] = [await readManifest(engine, home), clusterName(await destination())];
      const chosen = names?.length
        ? names.map((name) => find(entries, name, cluster))
        : entries.filter((each) => each.cluster === cluster);
      const seen = await Promise.all([...new Set(chosen)].map(look));
      if (seen.length) await replace(seen);
      return seen;
    },
  };
}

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
      const { path } = find(entries, name, cluster);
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

function find(entries: Dataset[], name: string, cluster: string): Dataset {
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

async function readManifest(engine: Engine, home: string): Promise<Dataset[]> {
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

function clusterName({ preset, target }: Destination): string {
  return preset?.name ?? target.host ?? target.scheduler;
}

function variableOf(name: string): string {
  return `HPC_DATA_${name.toUpperCase().replace(/\W/g, "_")}`;
}

function keyOf({ name, cluster }: Dataset): string {
  return `${name}\n${cluster}`;
}

function pathOf(home: string): string {
  return `${home}/datasets.json`;
}
