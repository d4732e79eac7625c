import { type JobSpec, SpecError } from "@hpc/core";
import { formatArray, parseArray } from "@hpc/core/script";
import type { Candidate } from "@hpc/topology";
import type { SubmitOptions } from "../api.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { digest } from "../digest.ts";
import { type Cluster, clusterOf, type Engine } from "../engine/engine.ts";
import { renderBatch } from "../engine/script.ts";
import { wakerSpec } from "../engine/wakers.ts";
import type { StoredEnvironment } from "../folder/environment.ts";
import { type Batch, firstProgress, type Progress, type Task } from "../folder/progress.ts";
import { FOLDER_FORMAT, type JobRecord, storeSpec, taskIdsOf } from "../folder/record.ts";
import { canonical } from "../folder/requests.ts";
import { pathOn } from "../host-path.ts";
import { routesOf } from "../notify/targets.ts";
import type { Destination } from "../settings.ts";
import { cautions } from "./cautions.ts";
import { resolveLogPaths } from "./log-paths.ts";
import { placeJob } from "./placement.ts";
import type { Prepared } from "./prepare.ts";
import { followUpOf } from "./unattended.ts";
import { findUpstreams } from "./upstreams.ts";

const MAX_INPUTS = 1_000_000;

/** A job that has passed every check, and lacks only an id. */
export interface Blueprint {
  record: JobRecord;
  progress: Progress;
  files?: SubmitOptions["files"];
  /** Default: this process's. */
  environment?: StoredEnvironment;
  candidates?: Candidate[];
}

export interface Workshop {
  engine: Engine;
  catalog: Catalog;
  destination: Destination;
}

export async function draw(
  workshop: Workshop,
  prepared: Prepared,
  { files, notify = true, ...extra }: Pick<JobRecord, "inputs" | "members"> & SubmitOptions = {},
): Promise<Blueprint> {
  const { engine, destination } = workshop;
  try {
    const cwd = await workingFolder(workshop, prepared.spec.cwd);
    const { upstreams, satisfied, ids } = await findUpstreams(workshop, prepared.spec);
    const placed = await placeJob(engine, destination, prepared.spec, true);
    const logs = await resolveLogPaths(
      destination.host,
      placed.spec,
      cwd,
      Boolean(placed.spec.array ?? extra.inputs),
    );
    const spec = { ...placed.spec, ...ids, ...logs, cwd };
    const record: JobRecord = {
      format: FOLDER_FORMAT,
      id: "dryrun",
      name: prepared.name,
      createdAt: engine.world.now(),
      profile: destination.profile,
      target: destination.target,
      spec: storeSpec(spec),
      asked: { ...placed.asked, ...prepared.asked },
      notes: [...prepared.notes, ...placed.notes],
      preset: destination.preset ?? undefined,
      filesDigest: files && digestFiles(files),
      tasks: tasksOf(spec, extra),
      ...extra,
      scriptPath: prepared.scriptPath,
      upstreams,
      followUp: spec.unattended ? followUpOf(workshop, spec) : undefined,
      notify: notify ? notifyOf(destination) : undefined,
    };
    const progress = { ...firstProgress(taskIdsOf(record).length || 1, record.createdAt, []), satisfied };
    if (extra.inputs?.length === 0) return withNothingToRun({ record, progress, files });
    const cluster = await clusterOf(engine, record.target);
    const { warnings } = rehearse(cluster, destination.jobsDir, { record, progress }, 2);
    if (record.followUp)
      cluster.scheduler.render(wakerSpec(record, cluster.scheduler), { options: cluster.options });
    const all = [
      ...prepared.warnings,
      ...placed.warnings,
      ...warnings,
      ...cautions(workshop, cluster, record, spec),
    ];
    return { record, progress: { ...progress, warnings: all }, files, candidates: placed.candidates };
  } catch (error) {
    throw prepared.locate(error);
  }
}

/** A map of no inputs is a job like any other, which has succeeded without the scheduler. */
function withNothingToRun({ record, progress, files }: Blueprint): Blueprint {
  const { createdAt } = record;
  const reason = "It has no inputs, so it waited for nothing and ran nothing.";
  const task: Task = [
    { number: 1, state: "SUCCEEDED", request: 0, createdAt, finishedAt: createdAt, reason },
  ];
  return {
    record: { ...record, upstreams: [], followUp: undefined, notify: undefined },
    progress: { ...progress, tasks: [task], satisfied: [] },
    files,
  };
}

/** Renders the first submission, with at most `slots` scheduler tasks, which shows up what would be refused. */
export function rehearse(
  cluster: Cluster,
  jobsDir: string,
  { record, progress }: Blueprint,
  slots: number,
  after: Batch["after"] = [],
) {
  const { arrays } = cluster.scheduler.capabilities;
  const pack = Number(record.spec.pack ?? 1);
  const size = Math.min(slots, Math.ceil(progress.tasks.length / pack));
  const isArray = arrays !== undefined && record.tasks !== null && size >= (arrays.minSize ?? 1);
  const last = Math.min(progress.tasks.length, (isArray ? size : 1) * pack) - 1;
  const firstIndex = isArray ? arrays.firstIndex : null;
  const batch = {
    token: `${record.id}-1`,
    tasks: `0-${last}`,
    request: 0,
    pack,
    firstIndex,
    createdAt: record.createdAt,
    after,
  };
  return renderBatch(cluster, { dir: `${jobsDir}/${record.id}`, record, progress }, batch, []);
}

export async function workingFolder({ destination: { host } }: Workshop, cwd = "."): Promise<string> {
  const path = await pathOn(host, cwd);
  const refuse = (problem: string) => new SpecError(problem, { path: ["cwd"] });
  if (/\p{Cc}/u.test(path))
    throw refuse(`${JSON.stringify(path)} holds a control character. Use another folder.`);
  const found = await host.stat(path).catch((error: Error) => Promise.reject(refuse(error.message)));
  if (!found?.isDirectory) throw refuse(`there is no folder ${path}. Create it, or give another.`);
  return path;
}

export function notifyOf({ home, notify }: Destination): JobRecord["notify"] {
  const routes = routesOf(notify);
  return routes.length ? { home, routes } : undefined;
}

function digestFiles(files: NonNullable<SubmitOptions["files"]>): string {
  const bad = Object.keys(files).find((name) => !/^\w[\w.-]{0,199}$/.test(name));
  if (bad !== undefined)
    throw new SpecError(`${JSON.stringify(bad)} is not a plain file name. Use letters, digits, _, . and -.`, {
      path: ["files"],
    });
  return digest(canonical(files));
}

function tasksOf(spec: JobSpec, { inputs, members }: Pick<JobRecord, "inputs" | "members">): string | null {
  if (inputs && spec.array)
    throw new SpecError(
      "cannot be given to a map, whose tasks are its inputs. To cap them, use max_parallel.",
      { path: ["array"] },
    );
  if (inputs && inputs.length > MAX_INPUTS) {
    throw new SpecError(`A map takes at most ${MAX_INPUTS} inputs, and this one has ${inputs.length}.`);
  }
  const bad =
    inputs?.findIndex(
      (input) => typeof input !== "string" || /[\0\p{Cs}]/u.test(input) || input.length > 100_000,
    ) ?? -1;
  if (bad >= 0)
    throw new SpecError("is not text that a program can be given: it is too long, or holds a NUL.", {
      path: ["inputs", bad],
    });

  const count = (inputs ?? members)?.length;
  if (count) return count === 1 ? "0" : `0-${count - 1}`;
  if (spec.array) return formatArray(parseArray(spec.array).ids);
  if (spec.pack && !inputs)
    throw new SpecError("is for arrays and maps. Give array too, or leave it out.", { path: ["pack"] });
  return null;
}
