import { type HpcError, type JobInput, SubmitError } from "@hpc/core";
import { UnreachableError } from "@hpc/host";
import type { SubmitOptions } from "../api.ts";
import { type Ref, resolveNames } from "../catalog/names.ts";
import { identityOf } from "../catalog/rows.ts";
import { loadConnected } from "../engine/graph.ts";
import { warnOf } from "../engine/pass.ts";
import { placeKey } from "../engine/update.ts";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import { historyIn } from "../sizing/auto.ts";
import { NOW, type Tracker } from "../tracker.ts";
import { type Blueprint, draw, type Workshop } from "./blueprint.ts";
import { checkSameJob, createJobs } from "./create.ts";
import { prepare } from "./prepare.ts";

export async function drawOne(
  workshop: Workshop,
  input: JobInput,
  inputs?: readonly string[],
  { files, environmentOf, notify }: SubmitOptions = {},
): Promise<Blueprint> {
  const { engine, catalog, destination } = workshop;
  const prepared = await prepare(engine, destination, input, historyIn(catalog, destination.target));
  const blueprint = await draw(workshop, prepared, { inputs: inputs && [...inputs], files, notify });
  // That job may have been cleaned up, and then this process's environment is the best there is.
  const [model] = environmentOf === undefined ? [] : await catalog.rows([environmentOf]);
  const text = model && (await engine.hostOf(model.host).readText(layout.environment(model.dir)));
  return text ? { ...blueprint, environment: JSON.parse(text) } : blueprint;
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
  if (blueprints.some(({ record }) => record.notify)) {
    for (const fault of await tracker.courier.faults())
      engine.warn(`Notifications will wait for an hpc command that can send them. ${fault}`);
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
