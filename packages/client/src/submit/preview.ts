import type { JobInput } from "@hpc/core";
import type { DryRun, Placed } from "../api.ts";
import { linksOf } from "../engine/dependencies.ts";
import { nativeDependencies } from "../engine/edges.ts";
import { clusterOf } from "../engine/engine.ts";
import { SAFE_ARRAY_SIZE } from "../engine/plan.ts";
import { specOf } from "../folder/record.ts";
import { rehearse, type Workshop } from "./blueprint.ts";
import { placeJob } from "./placement.ts";
import { prepare } from "./prepare.ts";
import { drawOne } from "./submit.ts";

/** Keys that only hpc acts on. */
const MANAGED_KEYS = {
  onOom: "on_oom",
  onTimeout: "on_timeout",
  onPreempt: "on_preempt",
  retry: "retry",
  unattended: "unattended",
  key: "key",
} as const;

export async function dryRun(
  workshop: Workshop,
  input: JobInput,
  inputs?: readonly string[],
): Promise<DryRun> {
  const { engine, destination } = workshop;
  const blueprint = await drawOne(workshop, input, inputs);
  const { record, progress } = blueprint;
  const cluster = await clusterOf(engine, record.target);
  const folder = { ...blueprint, host: record.target.host, dir: "", revision: 0, version: "", litter: [] };
  const after = nativeDependencies(cluster, await linksOf(engine, folder));
  const { script } = rehearse(cluster, destination.jobsDir, blueprint, SAFE_ARRAY_SIZE, after ?? []);
  const isSplit = progress.tasks.length > SAFE_ARRAY_SIZE * Number(record.spec.pack ?? 1);
  const warnings = [
    ...progress.warnings,
    ...(after ? [] : ["The job would wait here until its dependencies are met, and be submitted then."]),
    ...(isSplit
      ? [
          `This is the script for the first ${SAFE_ARRAY_SIZE} scheduler tasks. Where the site allows more, a part is larger.`,
        ]
      : []),
  ];
  return {
    script,
    warnings,
    candidates: blueprint.candidates ?? [],
    notes: record.notes ?? [],
    scheduler: record.target.scheduler,
    spec: specOf(record),
  };
}

export async function render({ engine, destination }: Workshop, input: JobInput): Promise<Placed> {
  const { spec, name, warnings, notes, locate } = await prepare(engine, destination, input);
  const { scheduler, options } = await clusterOf(engine, destination.target);
  const idle = Object.entries(MANAGED_KEYS).flatMap(([key, written]) =>
    spec[key as keyof typeof MANAGED_KEYS] ? [written] : [],
  );
  const note = `${idle.join(", ")}: left out, as a script that runs by hand has nobody to act on ${idle.length > 1 ? "them" : "it"}. Use hpc submit.`;
  try {
    const placed = await placeJob(engine, destination, spec, false);
    const rendered = scheduler.render({ ...placed.spec, name }, { options });
    return {
      script: rendered.script,
      candidates: placed.candidates,
      notes: [...notes, ...placed.notes],
      warnings: [...warnings, ...placed.warnings, ...rendered.warnings, ...(idle.length ? [note] : [])],
    };
  } catch (error) {
    throw locate(error);
  }
}
