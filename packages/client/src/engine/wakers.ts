import {
  type JobSpec,
  type NativeDependency,
  parseJobSpec,
  type Scheduler,
  type Submission,
} from "@hpc/core";
import { quoteInline } from "@hpc/core/script";
import type { Folder } from "../folder/folder.ts";
import { layout } from "../folder/layout.ts";
import { type Batch, current, type Waker } from "../folder/progress.ts";
import type { JobRecord } from "../folder/record.ts";
import { batchesWith, isLive, isSending, isWaitingHere, newSender, newToken } from "./batches.ts";
import type { Link } from "./edges.ts";
import { type Cluster, clusterKey, type Engine } from "./engine.ts";
import { environmentOf } from "./send.ts";
import { latest, update } from "./update.ts";

/** The least time until a follow-up job that waits for no other job. */
const TIMER_MS = 120_000;
const RESEND_MS = 30_000;

interface Wish {
  key: string;
  after?: NativeDependency;
  delayMs?: number;
}

/**
 * Sees that an unattended job will be looked at again: a follow-up job waits for each of its batches and, when
 * it has none, for its upstreams or for a time. Sending one twice does no harm.
 */
export async function ensureWakers(
  engine: Engine,
  cluster: Cluster,
  start: Folder,
  links: readonly Link[],
): Promise<void> {
  if (!start.record.followUp || start.progress.noFollowUps) return;
  const failure = await cluster.host.readText(layout.followUpFailure(start.dir));
  if (failure) return giveUp(engine, start, failure.trim());

  const claims = await update(engine, start, (draft, folder) => {
    const wishes = wishesOf(engine, cluster, folder, links);
    const others = (draft.progress.wakers ?? []).filter(
      ({ key, sender }) =>
        !wishes.some((wish) => wish.key === key) && (!sender || isSending(engine.world, sender)),
    );
    const { sequence } = draft.progress;
    if (!wishes.length) return [];
    const claimed = wishes.map((wish, at) => ({
      ...wish,
      token: newToken(folder.record.id, sequence + at + 1),
    }));
    const wakers = claimed.map(({ key }): Waker => ({ key, sender: newSender(engine.world) }));
    draft.set({ sequence: sequence + wishes.length, wakers: [...others, ...wakers] });
    return claimed;
  });

  for (const claim of claims) {
    const reply = await cluster.inTurn(() => sendWaker(engine, cluster, latest(engine, start), claim));
    if (reply.outcome === "refused" && !reply.temporary && reply.kind !== "dependency")
      return giveUp(engine, start, reply.message);
    await update(engine, start, (draft) => {
      const sender =
        reply.outcome === "accepted"
          ? undefined
          : { ...newSender(engine.world), until: engine.world.now() + RESEND_MS };
      // A job that the scheduler has forgotten cannot be waited for, so a timer takes over.
      const spent = (reply.outcome === "refused" && reply.kind === "dependency") || undefined;
      const mark = (waker: Waker) =>
        waker.key === claim.key
          ? { ...waker, sender: spent ? undefined : sender, spent: waker.spent ?? spent }
          : waker;
      draft.set({ wakers: draft.progress.wakers?.map(mark) });
      if (reply.outcome !== "accepted" && !spent) {
        draft.warn(
          `unattended: a follow-up job was not taken (${reply.message}). Later hpc commands offer it again.`,
        );
      }
    });
  }
}

function wishesOf(engine: Engine, cluster: Cluster, { progress }: Folder, links: readonly Link[]): Wish[] {
  const attempts = progress.tasks.map(current).filter(isLive);
  if (!attempts.length) return [];
  const now = engine.world.now();
  const { dependencies, delayedStart } = cluster.scheduler.capabilities;
  const known = (progress.wakers ?? []).filter(({ sender }) => !sender || isSending(engine.world, sender));
  const upstream = attempts.some(isWaitingHere)
    ? links.flatMap(({ folder, status }) =>
        folder && status === "pending" && clusterKey(folder.record.target) === cluster.key
          ? batchesWith(folder.progress)
          : [],
      )
    : [];
  const awaited = dependencies.includes("any") ? [...batchesWith(progress), ...upstream] : [];
  const wishes = awaited
    .filter(
      (batch: Batch) => batch.schedulerJobId !== undefined && !known.some(({ key }) => key === batch.token),
    )
    .map(
      (batch): Wish => ({
        key: batch.token,
        after: { schedulerJobId: batch.schedulerJobId as string, condition: "any" },
      }),
    );
  if (wishes.length || known.some(({ spent }) => !spent) || !delayedStart) return wishes;
  if (attempts.every((attempt) => attempt.held && isWaitingHere(attempt))) return [];

  const due = attempts.reduce(
    (first, { notBefore = now }) => Math.min(first, notBefore),
    Number.POSITIVE_INFINITY,
  );
  return [{ key: `timer-${progress.sequence + 1}`, delayMs: Math.max(TIMER_MS, due - now) }];
}

async function sendWaker(
  engine: Engine,
  cluster: Cluster,
  folder: Folder,
  wish: Wish & { token: string },
): Promise<Submission> {
  const { host, scheduler, options, connection } = cluster;
  const { dir, record } = folder;
  const { node, entryPoint } = record.followUp as NonNullable<JobRecord["followUp"]>;
  const command = [node, entryPoint].map(quoteInline).join(" ");
  const body = [
    // Node's options may name files, or ask for memory, that suit only the user's own program.
    "unset NODE_OPTIONS",
    `if ! [ -r ${quoteInline(entryPoint)} ] || ! ${quoteInline(node)} -e 0; then`,
    `  echo ${quoteInline(`compute nodes cannot run ${command}`)} >${quoteInline(layout.followUpFailure(dir))}`,
    "  exit 1",
    "fi",
    `exec ${command} ${quoteInline(dir)} ${wish.key}`,
    "",
  ].join("\n");
  const managed = {
    body,
    token: wish.token,
    directory: layout.batch(dir, wish.token),
    log: layout.batchFile(dir, wish.token, "scheduler.log"),
    dependencies: wish.after ? [wish.after] : [],
    delaySeconds: wish.delayMs && Math.ceil(wish.delayMs / 1000),
  };
  const { script } = scheduler.render(wakerSpec(record, scheduler), { options, managed });
  const path = layout.batchFile(dir, wish.token, "script.sh");
  await host.makeDirectory(managed.directory);
  await host.write(path, script, { executable: true });
  const { env } = await environmentOf(engine, cluster, folder);
  return connection.submit({ script, path, cwd: dir, env });
}

export function wakerSpec({ id, spec, followUp }: JobRecord, scheduler: Scheduler): JobSpec {
  // A partition for GPUs often turns away a job that asks for none.
  const place = spec.gpus ? {} : { partition: spec.partition };
  // Where allocations fail at the limit, the limit is on address space, of which Node reserves much.
  const memory = followUp?.resources.memPerCpu ? {} : { mem: scheduler.readFailure ? "2G" : "512M" };
  const defaults = {
    name: `hpc-follow-up-${id}`,
    cpus: 1,
    time: "15m",
    account: spec.account,
    ...place,
    ...memory,
  };
  return parseJobSpec({ ...defaults, ...followUp?.resources, cmd: ["true"] });
}

function giveUp(engine: Engine, folder: Folder, why: string): Promise<void> {
  return update(engine, folder, (draft) => {
    draft.warn(
      `unattended: this site runs no follow-up job (${why}). Work goes on at your next hpc command, or by hpc daemon.`,
    );
    draft.set({ noFollowUps: true });
  });
}
