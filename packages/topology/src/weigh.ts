import type { JobSpec } from "@hpc/core";
import { didYouMean } from "@hpc/core/internal";
import { findReservation, sitesFor } from "./choices.ts";
import { findObstacles, type Obstacle } from "./fit.ts";
import { named, namesOf } from "./names.ts";
import { type Candidate, type Capacity, PlacementError } from "./placement.ts";
import type { Preset } from "./preset.ts";
import { rank } from "./rank.ts";
import { type Site, siteOf } from "./site.ts";

interface Verdict {
  site: Site;
  obstacles: Obstacle[];
  /** Why it is not picked unasked. */
  reservation: string | null;
}

export type Choice = { site: Site; candidates: Candidate[] } | { error: PlacementError };

/** Weighs every account and partition that the job leaves open. */
export function weigh(spec: JobSpec, preset: Preset, capacity?: Capacity): Choice {
  const verdicts = judge(spec, preset);
  const isOpen = ({ obstacles, reservation }: Verdict) => !obstacles.length && !reservation;
  const ranked = rank(
    verdicts.filter(isOpen).map(({ site }) => site),
    preset,
    capacity,
  );
  const lost = verdicts.filter((verdict) => !isOpen(verdict)).sort(byNearness);
  const wasNamed = spec.partition && (spec.account || !preset.accounts?.length);
  const candidates = [
    ...ranked.map(({ site, reason }, at) =>
      candidate(site, wasNamed ? "the job names it, and it fits" : reason, true, at === 0),
    ),
    ...lost.map((verdict) => candidate(verdict.site, explain(verdict), false, false)),
  ];
  const site = ranked[0]?.site;
  return site ? { site, candidates } : { error: refuse(spec, preset, lost, candidates) };
}

function judge(spec: JobSpec, preset: Preset): Verdict[] {
  const listed = preset.accounts ?? [];
  const unnamed = listed.every(({ onlyWhenNamed }) => onlyWhenNamed) ? [undefined, ...listed] : listed;
  const accounts = spec.account ? [named(listed, spec.account) ?? { name: spec.account }] : unnamed;
  const asked = spec.partition && (named(preset.partitions, spec.partition) ?? { name: spec.partition });
  const sites = asked
    ? accounts.map((each) => siteOf(spec, preset, each, asked))
    : sitesFor(spec, preset, accounts);
  return sites.map((site) => {
    const isSpared = !spec.account && site.account?.onlyWhenNamed;
    const reservation =
      (isSpared && `account ${site.account?.name} is used only when named`) ||
      (asked ? null : findReservation(site, sites, preset));
    return { site, obstacles: findObstacles(site, preset), reservation };
  });
}

/** Refuses a name that the preset should know. Where it lists none of a kind, any name passes. */
export function checkNames(spec: JobSpec, preset: Preset): void {
  const lists = { account: preset.accounts, partition: preset.choosesPartition ? [] : preset.partitions };
  for (const key of ["account", "partition"] as const) {
    const [name, known] = [spec[key], namesOf(lists[key])];
    if (!name || !known.length || known.includes(name)) continue;
    const problem = `the preset ${preset.name} has no ${key} named ${JSON.stringify(name)}. ${didYouMean(name, known)}`;
    throw new PlacementError(problem, { path: [key] });
  }
}

function refuse(spec: JobSpec, preset: Preset, lost: Verdict[], candidates: Candidate[]): PlacementError {
  const open = lost.filter(({ reservation }) => !reservation);
  const nearest = open[0] ?? lost[0];
  const obstacle = nearest?.obstacles[0];
  const why = nearest ? explain(nearest) : "";
  const isCommon = open.every((verdict) => explain(verdict) === why);
  const alternative = findAlternative(spec, preset);
  const verdict = alternative
    ? `as it stands, the job gets no place on ${preset.name}`
    : `the job fits nowhere on ${preset.name}`;
  const lead = isCommon ? `${why}.` : `${verdict}. The nearest limit: ${why}.`;
  const remedy = alternative ?? obstacle?.remedy;
  const problem = remedy ? `${lead} ${remedy}` : lead;
  return new PlacementError(problem, { path: [obstacle?.key ?? "partition"] }, candidates);
}

/** Another partition that is known to take the job. */
function findAlternative({ partition, ...spec }: JobSpec, preset: Preset): string | undefined {
  const fitting = judge(spec, preset).filter(({ obstacles }) => !obstacles.length);
  const [best] = rank(
    fitting.filter(({ reservation }) => !reservation).map(({ site }) => site),
    preset,
  );
  // A partition of which only the name is known fits everything.
  const site =
    best?.site ??
    fitting.find(
      (each) =>
        each.site.partition?.maxTime || each.site.partition?.nodes || each.site.account?.onlyWhenNamed,
    )?.site;
  if (!site) return undefined;
  const account = !spec.account && site.account?.onlyWhenNamed && `account ${site.account.name}`;
  const names = [account, site.name && `partition ${site.name}`].filter(Boolean);
  return `It would fit if it named ${names.join(" and ") || "no partition"}.`;
}

function byNearness(a: Verdict, b: Verdict): number {
  // Held to a finite number, so that two hopeless sites can still be compared.
  const distance = ({ obstacles }: Verdict) =>
    obstacles.reduce((sum, { excess }) => sum + Math.min(Math.log(excess), 100), 0);
  return distance(a) - distance(b);
}

function explain({ obstacles, reservation }: Verdict): string {
  const hopeless = obstacles.filter(({ excess }) => !Number.isFinite(excess));
  return (hopeless.length ? hopeless : obstacles).map(({ text }) => text).join("; ") || (reservation ?? "");
}

function candidate({ account, name }: Site, why: string, fits: boolean, chosen: boolean): Candidate {
  // A cluster's name keeps its case.
  const reason = `${why.replace(/^(it|its|the|a|account|partition) /, (word) => word.charAt(0).toUpperCase() + word.slice(1))}.`;
  return { account: account?.name ?? null, partition: name, fits, chosen, reason };
}
