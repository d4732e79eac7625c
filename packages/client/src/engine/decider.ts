import { type JobSpec, SpecError } from "@hpc/core";
import { decide } from "@hpc/policy";
import type { JobRecord } from "../folder/record.ts";
import { largest } from "../sizing/ceiling.ts";
import type { Ending } from "./endings.ts";

export type Decide = typeof decide;

/**
 * The policy, within the limits of a job's preset. A partition that the preset chose is the tightest that
 * fitted, so it does not bound a bump: the larger request is placed afresh.
 */
export async function deciderFor(
  { preset: stored, asked }: JobRecord,
  endings: readonly (Ending | false)[],
): Promise<Decide> {
  // Most looks end nothing badly, and so need no preset.
  if (!stored || endings.every((ending) => !ending || ending.state === "SUCCEEDED")) return decide;
  const { parsePreset, partitionLimits, place } = await import("@hpc/topology");
  const preset = parsePreset(stored);
  const placed = (spec: JobSpec) => {
    try {
      return place(spec, preset).spec;
    } catch (error) {
      if (error instanceof SpecError) return null;
      throw error;
    }
  };

  return (spec, failure, options) => {
    const partitions = partitionLimits(spec, preset);
    const within = () => decide(spec, failure, { ...options, partitions });
    if (asked?.partition !== null) return within();
    const open = partitions.filter(({ name, mayEscalateTo }) => mayEscalateTo || name === spec.partition);
    const widest = {
      name: spec.partition ?? null,
      maxMem: largest(open.map(({ maxMem }) => maxMem)),
      maxTime: largest(open.map(({ maxTime }) => maxTime)),
      mayEscalateTo: false,
    };
    const wide = decide(spec, failure, { ...options, partitions: [widest] });
    if (wide.action === "fail" || !/^bump/.test(wide.step?.kind ?? "")) return within();
    if (placed(wide.spec)) return wide;
    const moved = placed({ ...wide.spec, partition: undefined });
    return moved
      ? { ...wide, spec: moved, reason: `${wide.reason} That takes it to partition ${moved.partition}.` }
      : within();
  };
}
