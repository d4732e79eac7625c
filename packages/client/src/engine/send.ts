import { type Environment, SpecError, type Submission } from "@hpc/core";
import { restoreEnvironment } from "../folder/environment.ts";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import { requestedSpec } from "../folder/requests.ts";
import { indicesOf } from "./batches.ts";
import { gatesFor, type Link } from "./edges.ts";
import type { Cluster, Engine } from "./engine.ts";
import { renderBatch } from "./script.ts";

/** Writes a claimed batch's files and hands it to the scheduler. Whatever goes wrong comes back as an outcome. */
export async function send(
  engine: Engine,
  cluster: Cluster,
  folder: Folder,
  batch: Batch,
  links: readonly Link[],
): Promise<Submission> {
  const prepared = await prepare(engine, cluster, folder, batch, links).catch((error: Error) => error);
  if (prepared instanceof Error) {
    return { outcome: "refused", message: prepared.message, temporary: !(prepared instanceof SpecError) };
  }
  const { warnings, ...request } = prepared;
  const reply = await cluster
    .submit(request)
    .catch((error: Error): Submission => ({ outcome: "unknown", message: error.message }));
  return reply.outcome === "accepted"
    ? { ...reply, warnings: [...warnings, ...(reply.warnings ?? [])] }
    : reply;
}

async function prepare(
  engine: Engine,
  cluster: Cluster,
  folder: Folder,
  batch: Batch,
  links: readonly Link[],
) {
  const { host } = cluster;
  const { dir, record, progress } = folder;
  const { script, taskList, warnings } = renderBatch(cluster, folder, batch, gatesFor(links));
  const spec = requestedSpec(record, progress, batch.request);
  const attempts = new Set(indicesOf(batch).map((index) => progress.tasks[index]?.length as number));
  const path = layout.batchFile(dir, batch.token, "script.sh");

  const folders = [
    layout.batch(dir, batch.token),
    ...[...attempts].map((number) => layout.attempt(dir, number)),
  ];
  await Promise.all(folders.map((each) => host.makeDirectory(each)));
  const [{ env, missing }, cwd] = await Promise.all([
    environmentOf(engine, cluster, folder),
    host.stat(spec.cwd as string).catch(() => null),
    host.write(path, script, { executable: true }),
    taskList !== null && host.write(layout.batchFile(dir, batch.token, "tasks"), taskList),
    spec.script !== undefined &&
      host.write(layout.batchFile(dir, batch.token, "program"), spec.script, { executable: true }),
  ]);
  if (missing.length && spec.inheritEnv !== false) {
    warnings.push(
      `A later attempt went without ${missing.join(", ")}: secrets are not stored, and the process that sent it lacked them.`,
    );
  }
  // With its working folder gone, the job fails by itself and says why.
  return { script, path, cwd: cwd?.isDirectory ? spec.cwd : dir, env, warnings };
}

/** The environment that the job was first submitted from. On another machine, jobs get that machine's own. */
export async function environmentOf(
  engine: Engine,
  { host }: Cluster,
  { dir }: Folder,
): Promise<{ env?: Environment; missing: string[] }> {
  const text = await host.readText(layout.environment(dir));
  return text === null ? { missing: [] } : restoreEnvironment(JSON.parse(text), engine.world.env());
}
