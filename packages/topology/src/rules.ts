import { matchesAny } from "./names.ts";
import type { Preset } from "./preset.ts";
import type { Rule } from "./schema.ts";
import { amountOf, type Site } from "./site.ts";

const MEASURES = ["gpus", "gpusPerNode", "cpus", "nodes", "mem", "time"] as const;

/** The rules whose conditions all hold, in the preset's order. */
export function rulesFor({ demand, name }: Site, { rules = [] }: Preset): Rule[] {
  return rules.filter(({ when = {} }) => {
    if (when.partition && !matchesAny(when.partition, name ?? undefined)) return false;
    return MEASURES.every((key) => {
      const [range, asked] = [when[key], demand[key]];
      if (!range) return true;
      // An amount that the job leaves open meets no condition.
      return (
        asked !== undefined && asked >= (amountOf(range.min) ?? 0) && asked <= (amountOf(range.max) ?? asked)
      );
    });
  });
}

/** Where the rules put the site's account, from 0. Infinity when none prefers it. */
export function preference(site: Site, preset: Preset): number {
  const wishes = rulesFor(site, preset).flatMap(({ prefer = [] }) => prefer);
  const rank = wishes.findIndex((pattern) => matchesAny([pattern], site.account?.name));
  return rank < 0 ? Number.POSITIVE_INFINITY : rank;
}

/** How far one amount can grow before a rule refuses the job or forbids its account. */
export function ruleCeiling(site: Site, preset: Preset, key: "mem" | "time" | "gpusPerNode"): number {
  const { demand, account } = site;
  const thresholds = (preset.rules ?? []).flatMap(({ when = {} }) => [
    amountOf(when[key]?.min) ?? 0,
    key === "gpusPerNode" ? Math.ceil((when.gpus?.min ?? 0) / demand.nodes) : 0,
  ]);
  const isBarred = (amount: number) => {
    const grown = { ...demand, [key]: amount };
    const rules = rulesFor({ ...site, demand: { ...grown, gpus: grown.gpusPerNode * grown.nodes } }, preset);
    return rules.some(({ refuse, forbid }) => refuse || matchesAny(forbid, account?.name));
  };
  // Schedulers round requests up to these steps.
  const step = { mem: 2 ** 20, time: 1000, gpusPerNode: 1 }[key];
  const first = Math.min(...thresholds.filter((amount) => amount > (demand[key] ?? 0) && isBarred(amount)));
  return Math.max(0, (Math.ceil(first / step) - 1) * step);
}
