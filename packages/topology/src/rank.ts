import { Duration } from "@hpc/core";
import { memoryCeiling } from "./ceilings.ts";
import { headroom } from "./headroom.ts";
import type { Capacity } from "./placement.ts";
import type { Preset } from "./preset.ts";
import { preference } from "./rules.ts";
import { limitOf, type Site } from "./site.ts";

/** Lower scores win. `loss` says why a site lost to the winner on this count. */
interface Criterion {
  score(site: Site): number;
  loss(site: Site, winner: Site): string;
}

/** Estimates are taken one after another, so that equal ones differ a little. */
const SAME_START = 120_000;

/** Sites that fit, best first, each with the reason for its place. */
export function rank(sites: readonly Site[], preset: Preset, capacity: Capacity = {}) {
  const room: Criterion = {
    score: (site) => Number(headroom(site, capacity).shortage !== null),
    loss: (site) => headroom(site, capacity).shortage ?? "",
  };
  const fixed = [gpuCriterion, ...accountCriteria(preset, capacity), ...partitionCriteria(preset)];
  const [leader] = sortBy(sites, [room, ...fixed]);
  const start =
    leader &&
    startCriterion(
      sites.filter((site) => room.score(site) === room.score(leader)),
      leader,
      capacity,
    );
  const criteria = [room, ...(start ? [start] : []), ...fixed];

  const sorted = sortBy(sites, criteria);
  const [winner, second] = sorted;
  if (!winner) return [];
  const loss = (site: Site) =>
    criteria.find(({ score }) => score(site) !== score(winner))?.loss(site, winner) ??
    "it is no better, and comes later in the preset";
  const [pure] = sortBy(sites, fixed);
  const win =
    pure && pure !== winner
      ? `it was preferred to ${label(pure, winner)}: ${loss(pure)}`
      : `it is ${second ? "the best" : "the only one"} that fits`;
  return sorted.map((site) => ({ site, reason: site === winner ? win : loss(site) }));
}

/** The order of partitions for one account, with no live knowledge. */
export function tightestFirst(sites: readonly Site[], preset: Preset): Site[] {
  return sortBy(sites, [gpuCriterion, ...partitionCriteria(preset)]);
}

const gpuCriterion: Criterion = {
  score: ({ demand, gpus }) => (demand.gpus ? 0 : Math.max(0, ["none", "some", "all"].indexOf(gpus))),
  loss: () => "it has GPUs, and the job asks for none",
};

function accountCriteria(preset: Preset, capacity: Capacity): Criterion[] {
  return [
    {
      score: (site) => preference(site, preset),
      loss: (_, { account }) => `the rules prefer account ${account?.name}`,
    },
    {
      score: ({ account }) => Number(!account?.default),
      loss: (_, { account }) => `${account?.name} is the default account`,
    },
    {
      score: (site) => -headroom(site, capacity).share,
      loss: (_, { account }) => `account ${account?.name} has more room under its caps`,
    },
  ];
}

function partitionCriteria(preset: Preset): Criterion[] {
  const isOpen = (site: Site) => site.demand.time === undefined;
  const isDefault = (_: Site, { name }: Site) => `${name} is the default partition`;
  return [
    // A job of unknown length would be killed on the shortest partition.
    { score: (site) => Number(isOpen(site) && !site.partition?.default), loss: isDefault },
    {
      score: (site) => limitOf(site, "maxTime") * (isOpen(site) ? -1 : 1),
      loss: (site, winner) =>
        isOpen(site)
          ? `the job gives no time, and ${winner.title} allows longer`
          : `${winner.title} has a shorter time limit (${Duration.milliseconds(limitOf(winner, "maxTime"))})`,
    },
    {
      score: ({ partition }) => Number(partition?.preemptible ?? false),
      loss: () => "its jobs can be preempted",
    },
    { score: ({ partition }) => Number(!partition?.default), loss: isDefault },
    {
      score: (site) => memoryCeiling(site, preset),
      loss: (_, winner) => `${winner.title} is a closer fit in memory`,
    },
  ];
}

/** None unless the leader has an estimate, since no start is earlier than an unknown one. */
function startCriterion(
  sites: readonly Site[],
  leader: Site,
  { starts = [] }: Capacity,
): Criterion | undefined {
  const isRival = (site: Site) =>
    gpuCriterion.score(site) <= gpuCriterion.score(leader) &&
    (site.demand.time !== undefined || limitOf(site, "maxTime") >= limitOf(leader, "maxTime"));
  const startOf = (site: Site) => {
    const estimate = starts.find(
      (each) => each.account === (site.account?.name ?? null) && each.partition === site.name,
    );
    return (isRival(site) && estimate?.at.getTime()) || Number.POSITIVE_INFINITY;
  };
  const earliest = Math.min(...sites.map(startOf));
  if (!Number.isFinite(startOf(leader)) || startOf(leader) <= earliest + SAME_START) return undefined;
  return {
    score: (site) => (startOf(site) <= earliest + SAME_START ? earliest : startOf(site)),
    loss(site, winner) {
      const minutes = Math.ceil((startOf(site) - startOf(winner)) / 60_000);
      return Number.isFinite(minutes)
        ? `it would start ${Duration.minutes(minutes)} later`
        : `${label(winner, site)} is known to start soonest`;
    },
  };
}

function sortBy(sites: readonly Site[], criteria: readonly Criterion[]): Site[] {
  const scored = sites.map((site) => ({ site, scores: criteria.map(({ score }) => score(site)) }));
  scored.sort((a, b) => {
    const at = a.scores.findIndex((score, index) => score !== b.scores[index]);
    return (a.scores[at] ?? 0) - (b.scores[at] ?? 0);
  });
  return scored.map(({ site }) => site);
}

/** A site, by what sets it apart from another. */
function label(site: Site, other: Site): string {
  const account = site.account !== other.account && `account ${site.account?.name}`;
  return [account, site.name !== other.name && site.title].filter(Boolean).join(" on ");
}
