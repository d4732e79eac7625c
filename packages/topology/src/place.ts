import { Duration, type JobSpec, mergeJobSettings } from "@hpc/core";
import { adviseOnGpus } from "./gpu.ts";
import { named } from "./names.ts";
import { type Capacity, type Placement, PlacementError } from "./placement.ts";
import type { Preset } from "./preset.ts";
import { rulesFor } from "./rules.ts";
import type { Site } from "./site.ts";
import { checkNames, weigh } from "./weigh.ts";

/**
 * Chooses what a job leaves open and checks the rest, or throws a `PlacementError`. The preset's `defaults`
 * are the caller's to merge first, since other layers come between them and the job.
 */
export function place(spec: JobSpec, preset: Preset, options: { capacity?: Capacity } = {}): Placement {
  checkNames(spec, preset);
  const missing = preset.requires?.find((key) => spec[key] === undefined);
  if (missing)
    throw new PlacementError(`is missing, and ${preset.name} requires it. Set it.`, { path: [missing] });

  const { model, share, warnings } = adviseOnGpus(spec, preset);
  let filled = { ...model, ...share };
  let choice = weigh({ ...spec, ...filled }, preset, options.capacity);
  if ("error" in choice) {
    // What is only recommended must not be the reason for a refusal.
    filled = model;
    choice = weigh({ ...spec, ...filled }, preset, options.capacity);
  }
  if ("error" in choice) throw choice.error;

  const { site, candidates } = choice;
  const placed = settle(mergeJobSettings(spec, filled), site, preset);
  return {
    spec: placed,
    candidates,
    warnings: [
      ...describeCluster(spec, placed, site, preset),
      ...warnings,
      ...rulesFor(site, preset).flatMap(({ warn }) => warn ?? []),
    ],
  };
}

function settle(spec: JobSpec, site: Site, preset: Preset): JobSpec {
  const { mem: _, memPerCpu: __, ...withoutMemory } = spec;
  const least = Math.max(...site.bounds.map(({ limits }) => limits.minTime?.milliseconds ?? 0));
  return mergeJobSettings(preset.ignoresMem ? withoutMemory : spec, {
    account: site.account?.name,
    partition: site.name ?? undefined,
    qos: site.qos,
    time: spec.time && Duration.milliseconds(Math.max(spec.time.milliseconds, least)),
  });
}

function* describeCluster(spec: JobSpec, placed: JobSpec, site: Site, preset: Preset): Generator<string> {
  const { name, retired } = preset;
  if (retired) {
    const advice = retired.successor ? ` Its successor is ${retired.successor}.` : "";
    yield `${name} was retired${retired.date ? ` on ${retired.date}` : ""}.${advice}`;
  }
  for (const key of preset.expects ?? []) {
    if (placed[key] === undefined) yield `${key}: is missing, and ${name} may refuse a job without it.`;
  }
  if (preset.choosesPartition && spec.partition && !named(preset.partitions, spec.partition)) {
    yield `partition: ${name} chooses the partition itself, and asks that jobs name none. Leave ${spec.partition} out.`;
  }
  if (site.name && site.name !== site.partition?.name) {
    yield `partition: ${name} moves a job without GPUs from ${site.name} to ${site.partition?.name}.`;
  }
  if (preset.ignoresMem && site.demand.mem) {
    yield `${spec.mem ? "mem" : "mem_per_cpu"}: ${name} ignores memory requests, so it is left out.`;
  }
  if (spec.time && placed.time?.compare(spec.time)) {
    yield `time: ${spec.time} is raised to ${placed.time}, the least that ${site.title} takes.`;
  }
}
