import { posix } from "node:path";
import { type Condition, type JobSpec, NotFoundError, SpecError } from "@hpc/core";
import { formatArray, parseArray } from "@hpc/core/script";
import { checkPolicies } from "@hpc/policy";
import type { Candidate } from "@hpc/topology";
import type { SubmitOptions } from "../api.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { digest } from "../catalog/likeness.ts";
import { resolveNames } from "../catalog/names.ts";
import { edgeStatus } from "../engine/edges.ts";
import { type Cluster, clusterOf, type Engine } from "../engine/engine.ts";
import { renderBatch } from "../engine/script.ts";
import { wakerSpec } from "../engine/wakers.ts";
import type { StoredEnvironment } from "../folder/environment.ts";
import { type Batch, firstProgress, type Progress } from "../folder/progress.ts";
import { FOLDER_FORMAT, type JobRecord, storeSpec, taskIdsOf, type Upstream } from "../folder/record.ts";
import { canonical } from "../folder/requests.ts";
import type { Destination } from "../settings.ts";
import { hasReached } from "../view/reached.ts";
import { resolveLogPaths } from "./log-paths.ts";
import { placeJob } from "./placement.ts";
import type { Prepared } from "./prepare.ts";

const EDGES = {
  afterSuccess: "success",
  afterFailure: "failure",
  afterStarted: "started",
  after: "any",
} as const;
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
  { files, ...extra }: Pick<JobRecord, "inputs" | "members"> & SubmitOptions = {},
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
    };
    const progress = { ...firstProgress(taskIdsOf(record).length || 1, record.createdAt, []), satisfied };
    const cluster = await clusterOf(engine, record.target);
    const { warnings } = rehearse(cluster, destination.jobsDir, { record, progress }, 2);
    if (record.followUp)
      cluster.scheduler.render(wakerSpec(record, cluster.scheduler), { options: cluster.options });
    const all = [
      ...prepared.warnings,
      ...placed.warnings,
      ...warnings,
      ...lackingFollowUps(cluster, record),
      ...mangledVariables(workshop, spec),
      ...nodeLocalPaths(cluster, destination, cwd),
    ];
    return { record, progress: { ...progress, warnings: all }, files, candidates: placed.candidates };
  } catch (error) {
    throw prepared.locate(error);
  }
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
  const { home } = await host.info();
  const path = posix.resolve(
    host.alias === null ? "." : home,
    cwd.replace(/^~(?=\/|$)/, () => home),
  );
  const refuse = (problem: string) => new SpecError(problem, { path: ["cwd"] });
  if (/\p{Cc}/u.test(path))
    throw refuse(`${JSON.stringify(path)} holds a control character. Use another folder.`);
  const found = await host.stat(path).catch((error: Error) => Promise.reject(refuse(error.message)));
  if (!found?.isDirectory) throw refuse(`there is no folder ${path}. Create it, or give another.`);
  return path;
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
  if (inputs && (inputs.length === 0 || inputs.length > MAX_INPUTS)) {
    throw new SpecError(`A map takes from 1 to ${MAX_INPUTS} inputs, and this one has ${inputs.length}.`);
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
  if (spec.pack)
    throw new SpecError("is for arrays and maps. Give array too, or leave it out.", { path: ["pack"] });
  return null;
}

async function findUpstreams({ catalog }: Workshop, spec: JobSpec) {
  const upstreams: Upstream[] = [];
  const satisfied: number[] = [];
  const ids: Partial<Record<keyof typeof EDGES, string[]>> = {};
  for (const [key, condition] of Object.entries(EDGES) as [keyof typeof EDGES, Condition][]) {
    if (!spec[key]?.length) continue;
    const refs = await resolveNames(catalog, spec[key]).catch((error) => {
      throw error instanceof NotFoundError ? new SpecError(error.message, { path: [key] }) : error;
    });
    ids[key] = [...new Set(refs.map((ref) => ref.id))];
    for (const ref of new Map(refs.map((each) => [each.id, each])).values()) {
      // Its folder may have been cleaned up, and then only the index can vouch for it.
      const { record } = ref;
      if (record && edgeStatus(condition, record.state, hasReached(record, "RUNNING")) === "satisfied")
        satisfied.push(upstreams.length);
      upstreams.push({ id: ref.id, host: ref.host, dir: ref.dir, index: ref.index, condition });
    }
  }
  return { upstreams, satisfied, ids };
}

function followUpOf({ engine, destination }: Workshop, spec: JobSpec): JobRecord["followUp"] {
  const refuse = (problem: string) => new SpecError(problem, { path: ["unattended"] });
  if (destination.host.alias !== null) {
    throw refuse(
      `needs hpc on the cluster itself, and ${destination.host.alias} is reached over SSH. Leave it out, and run hpc daemon here.`,
    );
  }
  const { plugins, callbacks } = engine.registry;
  const modules = new Set<string>();
  for (const step of checkPolicies(spec, { callbacks })) {
    if (step.kind !== "callback") continue;
    const { module } = plugins.find((plugin) => plugin.callbacks?.[step.name]) ?? {};
    if (!module) {
      throw refuse(
        `cannot use callback(${step.name}), which no module holds. Export its plugin from a file, with module: import.meta.url.`,
      );
    }
    modules.add(module);
  }
  const { scheduler } = destination.target;
  const owner = plugins.find((plugin) => plugin.schedulers?.some((each) => each.name === scheduler));
  const entry = owner?.schedulers?.find((each) => each.name === scheduler);
  const module = owner?.module ?? (entry && "module" in entry ? entry.module : undefined);
  // A program that brings its own entry point registers its own schedulers there.
  if (!module && !destination.followUp.isOwnEntryPoint) {
    throw refuse(
      `cannot use the scheduler ${scheduler}, which no module holds. Give its plugin module: import.meta.url.`,
    );
  }
  const { node, entryPoint, resources } = destination.followUp;
  return {
    node,
    entryPoint,
    modules: [...(module ? [module] : []), ...modules],
    resources: storeSpec(resources),
  };
}

function lackingFollowUps({ scheduler }: Cluster, record: JobRecord): string[] {
  const { dependencies, delayedStart } = scheduler.capabilities;
  if (!record.followUp || dependencies.includes("any") || delayedStart) return [];
  return [
    `unattended: ${scheduler.title} cannot start one job after another. Work goes on at your next hpc command, or by hpc daemon.`,
  ];
}

/** Node has already replaced the bytes that it could not read. */
function mangledVariables({ engine, destination }: Workshop, spec: JobSpec): string[] {
  if (destination.host.alias !== null || spec.inheritEnv === false) return [];
  const names = Object.entries(engine.world.env()).flatMap(([name, value]) =>
    value.includes("\uFFFD") && !spec.env?.[name] ? [name] : [],
  );
  return names.length
    ? [
        `${names.join(", ")}: not valid UTF-8, so the job gets U+FFFD for the odd bytes. Set it in a setup line instead.`,
      ]
    : [];
}

function nodeLocalPaths({ scheduler }: Cluster, { jobsDir }: Destination, cwd: string): string[] {
  if (scheduler.capabilities.embedded) return [];
  const isLocal = (path: string) => /^\/(tmp|var\/tmp|dev\/shm|run)(\/|$)/.test(path);
  const named = [
    isLocal(cwd) && `the working folder ${cwd}`,
    isLocal(jobsDir) && `the job folders in ${jobsDir}`,
  ].filter(Boolean);
  return named.length
    ? [`On most clusters, compute nodes cannot see ${named.join(" or ")}. Use a shared disk.`]
    : [];
}
