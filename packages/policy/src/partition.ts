import { type Cause, type JobSpec, mergeJobSettings, type PartitionLimits } from "@hpc/core";
import { bumpGpus, bumpMemory, bumpTime } from "./bump.ts";
import { ceiling, currentPartition, type Resource, request, titleOf } from "./limits.ts";
import { BARE, type Outcome, type Situation, type StepOf, skip } from "./step.ts";

const RAN_OUT: Partial<Record<Cause, Resource>> = {
  OUT_OF_MEMORY: "mem",
  TIME_LIMIT: "time",
  GPU_OUT_OF_MEMORY: "gpus",
};

const NOUNS: Record<Resource, string> = { mem: "memory", time: "time", gpus: "GPUs" };

export function escalatePartition(step: StepOf<"escalate_partition">, situation: Situation): Outcome {
  if (step.partition !== null) return moveToNamed(step.partition, situation);
  if (situation.partitions.length) return moveToLarger(situation);
  const { partition: current, ...rest } = situation.spec;
  if (!current) return skip("escalate_partition has no partition to leave or to go to");
  return { applies: true, spec: mergeJobSettings(rest), change: `with no partition, instead of ${current}` };
}

function moveToNamed(name: string, situation: Situation): Outcome {
  const { spec, later, partitions } = situation;
  // Each failure starts from the first step, which would send the job back down a ladder of partitions.
  const ladder = [name, ...later.map((each) => each.kind === "escalate_partition" && each.partition)];
  if (spec.partition && ladder.includes(spec.partition)) {
    return skip(`the job is already on partition ${spec.partition}`);
  }
  const target = partitions.find((each) => each.name === name);
  const short = target && findShortage(target, situation);
  if (short) return skip(`partition ${name} allows less ${NOUNS[short]} than the job asks for`);
  return move(name, target && regrow(target, situation), situation);
}

function moveToLarger(situation: Situation): Outcome {
  const { failure, partitions } = situation;
  const here = currentPartition(situation);
  const resource = failure.cause ? RAN_OUT[failure.cause] : undefined;
  const others = partitions.filter(
    (each) => each !== here && each.mayEscalateTo && !findShortage(each, situation),
  );

  if (!resource) {
    if (failure.cause !== "PREEMPTED") return skip("escalate_partition is of no help after a node failure");
    const safe = others.find(({ preemptible }) => !preemptible);
    if (!safe) return skip("no other partition that fits the job is safe from preemption");
    return move(safe.name, undefined, situation);
  }

  const room = (limits: PartitionLimits | undefined) => ceiling(limits, resource, situation);
  const seen = resource === "mem" ? (failure.peakMemory?.bytes ?? 0) : 0;
  const larger = others.filter(
    (each) => room(each) > Math.max(here ? room(here) : 0, request(resource, situation), seen),
  );
  if (!larger.length)
    return skip(`no partition that fits the job allows more ${NOUNS[resource]} than ${titleOf(here)}`);

  // The same request would be killed again anywhere.
  const wish = regrow({ name: null, mayEscalateTo: true }, situation);
  if (!wish?.applies && request(resource, situation)) {
    return skip(`escalate_partition would gain nothing, as the job may ask for no more ${NOUNS[resource]}`);
  }
  const wanted = wish?.applies ? request(resource, { spec: wish.spec, failure }) : 0;
  const ample = larger.filter((each) => room(each) >= wanted);
  const target = gentlest(ample, here) ?? larger.reduce((a, b) => (room(b) > room(a) ? b : a));
  return move(target.name, regrow(target, situation), situation);
}

/** The first that gives up least: safety from preemption, and then time, which the job may yet need. */
function gentlest(choices: readonly PartitionLimits[], here: PartitionLimits | undefined) {
  const safe = choices.filter(({ preemptible }) => !preemptible || here?.preemptible);
  const time = (limits?: PartitionLimits) => limits?.maxTime?.milliseconds ?? Number.POSITIVE_INFINITY;
  const kept = (limits: PartitionLimits) => Math.min(time(limits), time(here));
  const pool = safe.length ? safe : choices;
  return pool.find((each) => pool.every((other) => kept(each) >= kept(other)));
}

/** Grows what ran out as far as `target` allows: by the list's own bump, or else by that bump's defaults. */
function regrow(target: PartitionLimits, situation: Situation): Outcome | undefined {
  const { spec, failure, steps } = situation;
  const there = { ...situation, partitions: [{ ...target, name: spec.partition ?? null }] };
  switch (failure.cause) {
    case "OUT_OF_MEMORY":
      return bumpMemory(steps.findLast((each) => each.kind === "bump_mem") ?? BARE.bump_mem, there);
    case "TIME_LIMIT":
      return bumpTime(steps.findLast((each) => each.kind === "bump_time") ?? BARE.bump_time, there);
    case "GPU_OUT_OF_MEMORY":
      return bumpGpus(steps.findLast((each) => each.kind === "bump_gpus") ?? BARE.bump_gpus, there);
  }
}

function move(name: string | null, grown: Outcome | undefined, { spec }: Situation): Outcome {
  const { partition: current, ...rest }: JobSpec = grown?.applies ? grown.spec : spec;
  const where = `${name ? `on partition ${name}` : "with no partition"}${current ? `, instead of ${current}` : ""}`;
  return {
    applies: true,
    spec: mergeJobSettings(rest, { partition: name ?? undefined }),
    change: grown?.applies ? `${where}, ${grown.change}` : where,
  };
}

function findShortage(limits: PartitionLimits, situation: Situation): Resource | undefined {
  const resources = Object.keys(NOUNS) as Resource[];
  return resources.find((each) => request(each, situation) > ceiling(limits, each, situation));
}
