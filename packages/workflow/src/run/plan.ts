import { identify } from "../cache/identity.ts";
import { lookUp } from "../cache/lookup.ts";
import type { Step } from "../model/model.ts";
import type { RunFolder } from "./folder.ts";
import { type Entry, type Failure, stateOf, type TaskEnd } from "./state.ts";
import { itemsOf, itemText } from "./values.ts";

/** Linux lets one variable hold 128K. */
const MAX_ITEM_BYTES = 100_000;

export type Plan = Extract<Entry, { type: "planned" }>;

/** Decides which tasks of a ready step come from the cache, and which must run and why. It writes nothing. */
export async function planStep(
  run: RunFolder,
  step: Step,
  warn: (message: string) => void,
): Promise<{ plan: Plan; why: string }> {
  const base = { type: "planned" as const, step: step.name, tasks: [], parts: {}, written: {} };
  const spread = itemsOf(step, run.state);
  if (!spread) {
    const why = `It fans out over ${step.each?.from[0]}, whose result is not a list.`;
    return { plan: { ...base, size: 1, ends: [[0, failure(why)]] }, why };
  }
  const unfit = [...spread.items].filter(
    ([, item]) => !step.code && !fitsVariable(itemText(step, item) ?? ""),
  );
  for (const [index] of unfit) spread.items.delete(index);
  const { tasks, parts, unmatched } = await identify(run, step, spread.items);
  for (const pattern of unmatched)
    warn(
      `${step.name}: its input ${pattern} matches no file from ${step.job.cwd}, so the cache watches nothing there.`,
    );
  const due = tasks.filter(({ index }) => !stateOf(run.state, step.name).ends.has(index));
  const { hits, written, why } = await lookUp(
    run,
    step,
    due.map(({ id }) => id),
    parts,
  );

  const ends: [number, TaskEnd][] = unfit.map(([index]) => [
    index,
    failure("Its item is over 100K or holds a NUL, so HPC_ITEM cannot carry it. Pass a path instead."),
  ]);
  for (const { index, id } of due) {
    const hit = hits.get(id);
    if (hit) ends.push([index, { ...hit, cached: true }]);
  }
  return {
    plan: { ...base, size: spread.size, tasks: due.filter(({ id }) => !hits.has(id)), ends, parts, written },
    why,
  };
}

export function failure(reason: string, job: string | null = null): Failure {
  return { state: "FAILED", reason, job, errorLines: [] };
}

function fitsVariable(text: string): boolean {
  return Buffer.byteLength(text) <= MAX_ITEM_BYTES && !/[\0\p{Cs}]/u.test(text);
}
