import { type JobSettings, NotFoundError } from "@hpc/core";
import { type PastRun, rightSize } from "@hpc/policy";
import type { Catalog } from "../catalog/catalog.ts";
import { likenessOf } from "../catalog/likeness.ts";
import { resolveNames } from "../catalog/names.ts";
import { viewOf } from "../catalog/rows.ts";
import { runPass } from "../engine/pass.ts";
import { placeKey } from "../engine/update.ts";
import type { Target } from "../folder/record.ts";
import type { Ceiling } from "./ceiling.ts";
import { runsOf } from "./history.ts";
import { measure } from "./measure.ts";

/** How many earlier jobs are learnt from. */
const JOBS = 20;

/** Gives a job's earlier runs, oldest first. */
export type History = (job: JobSettings) => Promise<PastRun[]>;

/** Replaces each `auto` with an amount, and says how it was chosen. */
export async function resolveAuto(job: JobSettings, history: History, ceiling: () => Promise<Ceiling>) {
  const open = (["mem", "time"] as const).filter((key) => job[key] === "auto");
  if (!open.length) return { job, notes: [], asked: {} };
  const [wanted, most] = [rightSize(await history(job)), await ceiling()];
  const sizes = { mem: capped(wanted.mem, most.mem), time: capped(wanted.time, most.time) };
  return {
    job: { ...job, ...Object.fromEntries(open.map((key) => [key, sizes[key].value])) },
    notes: open.map((key) => `${key}: auto chose ${sizes[key].value}. ${sizes[key].reason}`),
    asked: Object.fromEntries(open.map((key) => [key, "auto"])),
  };
}

function capped<Amount extends { compare(other: Amount): number }>(
  size: { value: Amount; reason: string },
  most: Amount | undefined,
) {
  if (!most || size.value.compare(most) <= 0) return size;
  return {
    value: most,
    reason: `That is the most that the cluster allows here, and less than ${size.value}. ${size.reason}`,
  };
}

/** The history for one call of `submit` or `submitMany`. However many jobs that has, it costs one query at most. */
export function historyIn(catalog: Catalog, target: Target): History {
  const { engine } = catalog;
  const known = new Map<string, PastRun[]>();
  let mayAsk = true;

  async function read(likeness: string): Promise<PastRun[]> {
    const views = await catalog.views({ likeness, limit: JOBS });
    const refs = await resolveNames(
      catalog,
      views.map(({ job }) => job.id),
    ).catch((error) => {
      // Another process has just cleaned one of them up.
      if (error instanceof NotFoundError) return [];
      throw error;
    });
    const folders = [...new Set(refs.flatMap((ref) => engine.folders.get(placeKey(ref)) ?? []))];
    if (mayAsk && folders.length) {
      mayAsk = false;
      // Their ends may not have been read yet.
      await runPass(engine, folders, { maxAge: Number.POSITIVE_INFINITY, eager: false });
      await measure(engine, folders);
      await catalog.save(folders);
    }
    return views.flatMap(({ job }, at) => {
      const ref = refs[at];
      const folder = ref && engine.folders.get(placeKey(ref));
      return runsOf(ref && folder ? viewOf(folder, ref.index) : job, folder);
    });
  }

  return async (job) => {
    const likeness = likenessOf(target, job);
    if (!known.has(likeness)) known.set(likeness, await read(likeness));
    return known.get(likeness) as PastRun[];
  };
}
