import { posix } from "node:path";
import { ConfigError, NotFoundError } from "@hpc/core";
import type { Dataset, Datasets } from "../api.ts";
import type { Engine } from "../engine/engine.ts";
import { pathOn } from "../host-path.ts";
import type { Destination } from "../settings.ts";
import { changeManifest, clusterName, findDataset, keyOf, readManifest, variableOf } from "./manifest.ts";

const NAME = /^[A-Za-z\d][\w.-]*$/;

export function createDatasets(
  engine: Engine,
  home: string,
  destination: () => Promise<Destination>,
): Datasets {
  const change = (edit: (entries: Dataset[]) => Dataset[]) => changeManifest(engine, home, edit);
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
      const path = await pathOn(here.host, written);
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
      const entry = findDataset(
        await readManifest(engine, home),
        name,
        cluster ?? clusterName(await destination()),
      );
      await change((entries) => entries.filter((each) => keyOf(each) !== keyOf(entry)));
      return entry;
    },
    async verify(names) {
      const [entries, cluster] = [await readManifest(engine, home), clusterName(await destination())];
      const chosen = names?.length
        ? names.map((name) => findDataset(entries, name, cluster))
        : entries.filter((each) => each.cluster === cluster);
      const seen = await Promise.all([...new Set(chosen)].map(look));
      if (seen.length) await replace(seen);
      return seen;
    },
  };
}
