import { type HpcError, type JobInput, type Rendered, SubmitError } from "@hpc/core";
import { UnreachableError } from "@hpc/host";
import type { DryRun } from "../api.ts";
import { type Ref, resolveNames } from "../catalog/names.ts";
import { identityOf } from "../catalog/rows.ts";
import { linksOf } from "../engine/dependencies.ts";
import { nativeDependencies } from "../engine/edges.ts";
import { clusterOf } from "../engine/engine.ts";
import { loadConnected } from "../engine/graph.ts";
import { warnOf } from "../engine/pass.ts";
import { SAFE_ARRAY_SIZE } from "../engine/plan.ts";
import { placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import { specOf } from "../folder/record.ts";
import { NOW, type Tracker } from "../tracker.ts";
import { type Blueprint, draw, rehearse, type Workshop } from "./blueprint.ts";
import { checkSameJob, createJobs } from "./create.ts";
import { prepare } from "./prepare.ts";

/** Keys that only hpc acts on. */
const MANAGED_KEYS = {
  onOom: "on_oom",
  onTimeout: "on_timeout",
  onPreempt: "on_preempt",
  retry: "retry",
  unattended: "unattended",
  key: "key",
} as const;

export async function drawOne(
  workshop: Workshop,
  input: JobInput,
  inputs?: readonly string[],
): Promise<Blueprint> {
  return draw(
    workshop,
    await prepare(workshop.engine, workshop.destination, input),
    inputs && { inputs: [...inputs] },
  );
}

/** Stores the jobs, then hands them over. */
export async function launch(
  workshop: Workshop,
  tracker: Tracker,
  blueprints: readonly Blueprint[],
): Promise<Ref[]> {
  const { engine, catalog } = workshop;
  const keyed = new Map<unknown, number>();
  for (const [at, { record }] of blueprints.entries()) {
    const twin = keyed.get(record.spec.key);
    if (twin !== undefined)
      checkSameJob(record, `number ${twin} of this list`, identityOf((blueprints[twin] as Blueprint).record));
    else if (record.spec.key !== undefined) keyed.set(record.spec.key, at);
  }
  const began = engine.world.now();
  const refs = await resolveNames(catalog, await createJobs(workshop, blueprints));
  const folders = await loadConnected(
    engine,
    refs.filter((ref) => !ref.record),
    { dependants: false },
  );

  const own = new Set(refs.map(placeKey));
  const troubles: [Folder, HpcError][] = [];
  const onTrouble = (folder: Folder, error: HpcError) =>
    own.has(placeKey(folder)) && !(error instanceof UnreachableError)
      ? troubles.push([folder, error])
      : warnOf(engine, folder, error);
  // New jobs have nothing to ask the scheduler about, so this polls only for upstreams and known keys.
  const isKnown = folders.some(
    (folder) => own.has(placeKey(folder)) && folder.record.createdAt < began && folder.revision > 1,
  );
  const moved = await tracker.move(folders, { ...NOW, eager: isKnown, onTrouble });
  const isInDoubt = (folder: Folder) =>
    own.has(placeKey(folder)) &&
    folder.progress.batches.some((batch) => !batch.schedulerJobId && !batch.sender && !batch.revokedAt);
  if (moved.some(isInDoubt)) await tracker.move(moved.filter(isInDoubt), { ...NOW, onTrouble });

  const [folder, error] = troubles[0] ?? [];
  if (folder && error) {
    throw new SubmitError(
      `${error.message} Job ${folder.record.id} is stored, and later hpc commands carry on with it.`,
      { cause: error },
    );
  }
  return refs;
}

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
  return { script, warnings, scheduler: record.target.scheduler, spec: specOf(record) };
}

export async function render({ engine, destination }: Workshop, input: JobInput): Promise<Rendered> {
  const { spec, name, warnings, locate } = await prepare(engine, destination, input);
  const { scheduler, options } = await clusterOf(engine, destination.target);
  const idle = Object.entries(MANAGED_KEYS).flatMap(([key, written]) =>
    spec[key as keyof typeof MANAGED_KEYS] ? [written] : [],
  );
  const note = `${idle.join(", ")}: left out, as a script that runs by hand has nobody to act on ${idle.length > 1 ? "them" : "it"}. Use hpc submit.`;
  try {
    const rendered = scheduler.render({ ...spec, name }, { options });
    return {
      script: rendered.script,
      warnings: [...warnings, ...rendered.warnings, ...(idle.length ? [note] : [])],
    };
  } catch (error) {
    throw locate(error);
  }
}
