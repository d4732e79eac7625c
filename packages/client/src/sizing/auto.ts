import { type Duration, type JobSettings, Memory, NotFoundError, SpecError } from "@hpc/core";
import { type PastAttempt, rightSize } from "@hpc/policy";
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
export type History = (job: JobSettings) => Promise<PastAttempt[]>;

const KILLS = {
  mem: { cause: "OUT_OF_MEMORY", steps: "onOom" },
  time: { cause: "TIME_LIMIT", steps: "onTimeout" },
} as const;

/** Replaces each `auto` with an amount, and says how it was chosen. `mayMove` says that a preset places the job. */
export async function resolveAuto(
  job: JobSettings,
  history: History,
  ceiling: () => Promise<Ceiling>,
  mayMove: boolean,
) {
  const open = (["mem", "time"] as const).filter((key) => job[key] === "auto");
  const [chosen, asked, notes]: [Record<string, unknown>, Record<string, unknown>, string[]] = [{}, {}, []];
  if (!open.length) return { job, notes, asked };
  const [runs, most] = [await history(job), await ceiling()];
  const wanted = rightSize(runs, most.recommendedMem && { start: { mem: most.recommendedMem } });
  const amount = (size?: Memory | Duration) =>
    size instanceof Memory ? size.bytes : (size?.milliseconds ?? 0);

  for (const key of open) {
    const { value, reason } = wanted[key];
    const { cause, steps } = KILLS[key];
    const limit = most[key] && amount(value) > amount(most[key]) ? most[key] : undefined;
    const isHopeless = limit && runs.some((run) => run.cause === cause && amount(run[key]) >= amount(limit));
    asked[key] = "auto";
    chosen[key] = limit && !isHopeless ? limit : value;
    if (!isHopeless) {
      notes.push(
        `${key}: auto chose ${limit ? `${limit}, the limit here, in place of ` : ""}${value}. ${reason}`,
      );
    } else if (mayMove && job.partition && job[steps]?.some((step) => /escalate_partition/i.test(step))) {
      [asked.partition, chosen.partition] = [job.partition, undefined];
      notes.push(`${key}: auto chose ${value}, more than partition ${job.partition} allows. ${reason}`);
    } else {
      throw new SpecError(
        `auto needs ${value}, and the limit here is ${limit}. ${reason} Name a larger partition.`,
        { path: [key] },
      );
    }
  }
  return { job: { ...job, ...chosen }, notes, asked };
}

/** The history for one call of `submit` or `submitMany`. However many jobs that has, it costs one query at most. */
export function historyIn(catalog: Catalog, target: Target): History {
  const { engine } = catalog;
  const known = new Map<string, PastAttempt[]>();
  let mayAsk = true;

  async function read(likeness: string): Promise<PastAttempt[]> {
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
    return known.get(likeness) as PastAttempt[];
  };
}
