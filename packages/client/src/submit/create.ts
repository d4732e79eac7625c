import { createHash, randomBytes } from "node:crypto";
import { SpecError } from "@hpc/core";
import type { Catalog } from "../catalog/catalog.ts";
import { identityOf } from "../catalog/rows.ts";
import { clusterOf, type Engine } from "../engine/engine.ts";
import { load, placeKey } from "../engine/update.ts";
import { createFolder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { JobRecord, Place, StoredSpec } from "../folder/record.ts";
import { canonical, differingKeys } from "../folder/requests.ts";
import type { Blueprint, Workshop } from "./blueprint.ts";
import { environmentFor } from "./environment.ts";

// No 0, 1, l or o, which are misread. An id starts with a letter, so that it is never taken for a scheduler's.
const LETTERS = "abcdefghijkmnpqrstuvwxyz";
const SYMBOLS = `${LETTERS}23456789`;

/** A blueprint, and the text that its id follows from, if the same job must always get the same id. */
export type Order = Blueprint & { seed?: string };

/**
 * Gives each job an id and a folder, and returns the ids. A job with a key takes its id from the key, so making
 * the folder is also the claim on the key, and of many rivals all but one find the job already there.
 */
export async function createJobs(workshop: Workshop, orders: readonly Order[]): Promise<string[]> {
  const { engine, catalog, destination } = workshop;
  const { host, jobsDir } = destination;
  const known = await Promise.all(orders.map(({ record }) => findKey(catalog, record)));
  const seeds = orders.map(
    ({ record, seed }) => seed ?? (record.spec.key === undefined ? undefined : `key ${record.spec.key}`),
  );
  const ids: string[] = known.map((id) => id ?? "");
  if (!ids.includes("")) return ids;

  await host.makeDirectory(jobsDir);
  await catalog.rememberRoot({ host: host.alias, dir: jobsDir });
  const { scheduler } = await clusterOf(engine, destination.target);
  const environment = host.alias === null ? environmentFor(workshop, scheduler) : undefined;
  for (let round = 0; ids.includes(""); round++) {
    const candidates = [...ids.keys()]
      .filter((at) => !ids[at])
      .map((at) => {
        const id = makeId(
          seeds[at] === undefined
            ? randomBytes(8)
            : createHash("sha256").update(`${round} ${seeds[at]}`).digest(),
        );
        const { record, progress, files } = orders[at] as Order;
        return { at, record: { ...record, id }, progress, files, host: host.alias, dir: `${jobsDir}/${id}` };
      });
    // The index hears of a job before its folder exists, so that no kill can leave a job that nobody looks at.
    const taken = await catalog.reserve(candidates);
    await Promise.all(
      candidates.map(async ({ at, record, progress, files, ...place }) => {
        const row = taken.get(record.id);
        if (!row) {
          await announce(engine, record, place);
          const made = await createFolder(host, place.dir, {
            record,
            progress,
            files,
            environment: record.attached ? undefined : (orders[at]?.environment ?? environment),
          });
          if (made) {
            engine.folders.set(placeKey(made), made);
            ids[at] = record.id;
            return;
          }
        }
        const rival = seeds[at] === undefined ? null : await load(engine, row ?? place);
        if (
          !rival ||
          rival.record.spec.key !== record.spec.key ||
          Boolean(rival.record.attached) !== Boolean(record.attached)
        )
          return;
        if (!record.attached) checkSameJob(record, rival.record.id, identityOf(rival.record));
        ids[at] = record.id;
      }),
    );
  }
  return ids;
}

async function findKey(catalog: Catalog, record: JobRecord): Promise<string | undefined> {
  if (record.spec.key === undefined) return undefined;
  const known = await catalog.findKey(record.spec.key as string);
  if (known) checkSameJob(record, known.id, known.identity);
  return known?.id;
}

export function checkSameJob(record: JobRecord, id: string, known: StoredSpec): void {
  const identity = identityOf(record);
  const keys = differingKeys(known, identity);
  if (!keys.length) return;
  const show = (value: unknown) =>
    value === undefined ? "(not set)" : canonical(value).replace(/(?<=^.{120}).+/su, "…");
  const lines = keys.map((key) => `  ${key}: was ${show(known[key])}, now ${show(identity[key])}`);
  const problem = `${JSON.stringify(record.spec.key)} belongs to job ${id}, which differs from this one:\n${lines.join("\n")}\nUse another key, or submit the same job.`;
  throw new SpecError(problem, { path: ["key"] });
}

/** Tells each upstream of its new dependant, so that a follow-up job can find it without the index. */
async function announce(engine: Engine, record: JobRecord, place: Place): Promise<void> {
  for (const upstream of new Map(record.upstreams.map((each) => [placeKey(each), each])).values()) {
    const host = engine.hostOf(upstream.host);
    if (!(await host.stat(layout.record(upstream.dir)))) continue;
    await host.makeDirectory(layout.dependants(upstream.dir));
    await host.write(`${layout.dependants(upstream.dir)}/${record.id}`, JSON.stringify(place));
  }
}

function makeId(bytes: Uint8Array): string {
  return Array.from(bytes.subarray(0, 8), (byte, at) =>
    at ? SYMBOLS[byte % SYMBOLS.length] : LETTERS[byte % LETTERS.length],
  ).join("");
}

export const ID_PATTERN = new RegExp(`^[${LETTERS}][${SYMBOLS}]{7}$`);
