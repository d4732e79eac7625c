import { Duration, isTerminal, Memory, NotFoundError, SchedulerError } from "@hpc/core";
import { formatArray } from "@hpc/core/script";
import { clusterKey, clusterOf } from "../engine/engine.ts";
import { questionKey } from "../engine/questions.ts";
import { type Sighting, toSighting } from "../engine/sighting.ts";
import { loadOrWarn } from "../engine/update.ts";
import { type Batch, current, firstProgress, type Task } from "../folder/progress.ts";
import { FOLDER_FORMAT, type JobRecord, storeSpec, taskIdsOf } from "../folder/record.ts";
import { notifyOf, type Workshop } from "./blueprint.ts";
import { createJobs, type Order } from "./create.ts";

const TASK_ID = /^(.+?)[_.[](\d+)\]?$/;

type NamedTask = Pick<Sighting, "schedulerJobId" | "submittedAt"> & { taskIndex: number };

/** Adopts jobs with one query, which also becomes the answer that gives them their first state. Returns their ids. */
export async function attach(workshop: Workshop, schedulerJobIds: readonly string[]): Promise<string[]> {
  const { engine, destination, catalog } = workshop;
  const cluster = await clusterOf(engine, destination.target);
  const { title } = cluster.scheduler;
  const asked = schedulerJobIds.map((id) => String(id).trim());
  const askedAt = engine.world.now();
  const answer = await cluster.connection.query(
    [...new Set(asked)].map((schedulerJobId) => ({ schedulerJobId })),
  );
  if (answer.outcome === "unanswered")
    throw new SchedulerError(`${title} did not answer, so nothing was attached: ${answer.message}`);

  const sightings = answer.jobs.map(toSighting);
  const found = asked.map((id) => sightingsOf(id, sightings));
  const unknown = asked.filter((_, at) => !found[at]?.length);
  if (unknown.length) {
    const doubt = answer.partial
      ? ` Its accounting did not answer (${answer.partial}), so try again later.`
      : " Check the id.";
    throw new NotFoundError(`${title} knows no job ${unknown.join(", ")}, so nothing was attached.${doubt}`);
  }

  const owners = found.map(([first]) => first?.token?.split("-")[0] ?? "");
  const folders = await Promise.all((await catalog.rows(owners)).map((row) => loadOrWarn(engine, row)));
  const ours = new Set(
    folders.flatMap((folder) => folder?.progress.batches.map((batch) => batch.token) ?? []),
  );
  const isOurs = found.map(([first]) => ours.has(first?.token ?? ""));
  const ids = owners.map((id, at) => (isOurs[at] ? id : undefined));
  const tasks = found.map((each, at) => taskNamed(asked[at] as string, each));
  const orders: Order[] = [];
  const adopt = async (places: number[]) => {
    const more = places.map((at) => orderFor(workshop, asked[at] as string, found[at] as Sighting[]));
    for (const [nth, id] of (await createJobs(workshop, more)).entries()) ids[places[nth] as number] = id;
    orders.push(...more);
  };
  // Whole jobs go first, so that a task is found in its array.
  await adopt([...ids.keys()].filter((at) => !ids[at] && !tasks[at]));
  for (const [at, task] of tasks.entries()) if (task) ids[at] ??= await findTask(workshop, task, ids);
  await adopt([...ids.keys()].filter((at) => !ids[at]));

  const batches = orders.flatMap((order) => order.progress.batches);
  cluster.poll = {
    askedAt,
    receivedAt: engine.world.now(),
    asked: batches.map(questionKey),
    sightings,
    partial: answer.partial,
    recent: [],
  };
  return ids as string[];
}

/** An id names a whole job, or in any scheduler's spelling (`7_3`, `7.3`, `7[3]`) one task of it. */
function sightingsOf(id: string, sightings: Sighting[]): Sighting[] {
  const whole = sightings.filter((each) => each.schedulerJobId === id || each.aliases?.includes(id));
  if (whole.length) return whole;
  const [, job, task] = TASK_ID.exec(id) ?? [];
  return sightings.filter((each) => each.schedulerJobId === job && each.taskIndex === Number(task));
}

/** Some schedulers report a task under its array's id, and others under the id that was asked for. */
function taskNamed(id: string, [first, other]: Sighting[]): NamedTask | undefined {
  if (!first || other) return undefined;
  const { schedulerJobId, taskIndex } = first;
  if (taskIndex !== undefined) return id === schedulerJobId ? undefined : { ...first, taskIndex };
  const [, job, task] = TASK_ID.exec(schedulerJobId) ?? [];
  return job ? { ...first, schedulerJobId: job, taskIndex: Number(task) } : undefined;
}

/** Its id within an array that was attached whole: earlier, or just now as one of `fresh`. */
async function findTask(
  { engine, catalog, destination }: Workshop,
  { schedulerJobId, taskIndex, submittedAt }: NamedTask,
  fresh: readonly (string | undefined)[],
): Promise<string | undefined> {
  const known = await (await catalog.store()).findBySchedulerId(schedulerJobId);
  const rows = await catalog.rows([
    ...fresh.filter((id) => id !== undefined),
    ...known.map(({ folder }) => folder),
  ]);
  for (const row of rows.filter(({ removed }) => !removed)) {
    const folder = await loadOrWarn(engine, row);
    if (folder?.record.attached?.isPart !== false) continue;
    const { record, progress } = folder;
    const [batch] = progress.batches;
    const task = progress.tasks[taskIdsOf(record).indexOf(taskIndex)];
    if (!task || batch?.schedulerJobId !== schedulerJobId) continue;
    // A requeue changes the submit time too, but only of a task that has not ended.
    const isReused = isTerminal(current(task).state) && (submittedAt ?? batch.createdAt) !== batch.createdAt;
    if (!isReused && clusterKey(record.target) === clusterKey(destination.target))
      return `${record.id}.${taskIndex}`;
  }
  return undefined;
}

function orderFor({ engine, destination }: Workshop, id: string, found: Sighting[]): Order {
  const tasks = [...found].sort((a, b) => (a.taskIndex ?? 0) - (b.taskIndex ?? 0));
  const [first] = tasks as [Sighting];
  const { schedulerJobId, submittedAt = engine.world.now(), nodes, gpus, partition, cwd } = first;
  const isArray = first.taskIndex !== undefined;
  const indices = formatArray(tasks.map((each) => each.taskIndex ?? 0));
  const memory = (bytes: number | undefined) => (bytes ? Memory.bytes(bytes) : undefined);
  const spec = {
    nodes: nodes || undefined,
    cpus: first.cpus || undefined,
    gpus: gpus && Math.ceil(gpus / (nodes || 1)),
    mem: memory(first.mem),
    memPerCpu: first.mem ? undefined : memory(first.memPerCpu),
    time: first.time ? Duration.milliseconds(first.time) : undefined,
    partition,
    cwd,
  };
  const record: JobRecord = {
    format: FOLDER_FORMAT,
    id: "",
    name: first.name ?? id,
    createdAt: engine.world.now(),
    profile: destination.profile,
    target: destination.target,
    spec: storeSpec(spec),
    tasks: isArray ? indices : null,
    attached: { command: first.command ?? null, isPart: isArray && id !== schedulerJobId },
    upstreams: [],
    // An end that came before is no news.
    notify: tasks.every(({ state }) => isTerminal(state)) ? undefined : notifyOf(destination),
  };
  const batch: Batch = {
    token: `attached-${id}`,
    tasks: formatArray([...tasks.keys()]),
    request: 0,
    pack: 1,
    firstIndex: isArray ? 0 : null,
    ...(isArray && { slots: indices }),
    createdAt: submittedAt,
    schedulerJobId,
  };
  const task: Task = [
    { number: 1, state: "SUBMITTED", request: 0, createdAt: submittedAt, submittedAt, batch: batch.token },
  ];
  const progress = { ...firstProgress(0, submittedAt, []), tasks: tasks.map(() => task), batches: [batch] };
  // The submit time tells a reused id apart.
  return {
    record,
    progress,
    seed: JSON.stringify([clusterKey(destination.target), id, first.submittedAt]),
  };
}
