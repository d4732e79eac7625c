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
import { current, type Waker } from "../folder/progress.ts";
import type { JobRecord } from "../folder/record.ts";
import { batchesWith, isLive, isSending, isWaitingHere, newSender, newToken } from "./batches.ts";
import type { Link } from "./edges.ts";
import { type Cluster, clusterKey, type Engine } from "./engine.ts";
import { environmentOf } from "./send.ts";
import { latest, update } from "./update.ts";

/** The least time until a follow-up job that waits for no other job. */
const TIMER_MS = 120_000;
const RESEND_MS = 30_000;

/** The most batches that one follow-up job waits for. A timer sees to the rest. */
const MAX_AWAITED = 200;

/** A follow-up job that is wanted. */
interface Wish extends Pick<Waker, "key" | "covers"> {
  after: NativeDependency[];
  delayMs?: number;
}

/**
 * Sees that an unattended job will be looked at again: a follow-up job waits for its new batches and, when it has
 * none, for its upstreams or for a time. Sending one twice does no harm.
 */
export async function ensureWakers(
  engine: Engine,
  cluster: Cluster,
  start: Folder,
  links: readonly Link[],
): Promise<void> {
  if (!start.record.followUp || start.progress.noFollowUps) return;
  const { world } = engine;
  const failure = await cluster.host.readText(layout.followUpFailure(start.dir));
  if (failure) return giveUp(engine, start, failure.trim());

  const wish = await update(engine, start, (draft, folder) => {
    const { wakers = [], sequence } = draft.progress;
    const known = wakers.filter(({ sender }) => !sender || isSending(world, sender));
    const key = newToken(folder.record.id, sequence + 1);
    const wanted = wishOf(engine, cluster, folder, links, known);
    if (wanted)
      draft.set({
        sequence: sequence + 1,
        wakers: [...known, { key, covers: wanted.covers, sender: newSender(world) }],
      });
    return wanted && { ...wanted, key };
  });
  if (!wish) return;

  const reply = await cluster.inHand(() => sendWaker(engine, cluster, latest(engine, start), wish));
  // A job that the scheduler has forgotten cannot be waited for, so a timer takes over.
  const isTooLate = reply.outcome === "refused" && reply.kind === "dependency";
  if (reply.outcome === "refused" && !reply.temporary && !isTooLate)
    return giveUp(engine, start, reply.message);
  await update(engine, start, (draft) => {
    const isSettled = reply.outcome === "accepted" || isTooLate;
    const sender = isSettled ? undefined : { ...newSender(world), until: world.now() + RESEND_MS };
    const mark = (waker: Waker) => ({ ...waker, sender, spent: waker.spent || isTooLate || undefined });
    draft.set({
      wakers: draft.progress.wakers?.map((waker) => (waker.key === wish.key ? mark(waker) : waker)),
    });
    if (reply.outcome !== "accepted" && !isTooLate) {
      draft.warn(
        `unattended: a follow-up job was not taken (${reply.message}). Later hpc commands offer it again.`,
      );
    }
  });
  if (isTooLate && wish.after.length) await ensureWakers(engine, cluster, latest(engine, start), links);
}

function wishOf(
  engine: Engine,
  cluster: Cluster,
  { progress }: Folder,
  links: readonly Link[],
  known: readonly Waker[],
): Omit<Wish, "key"> | null {
  const attempts = progress.tasks.map(current).filter(isLive);
  if (!attempts.length) return null;
  const { dependencies, delayedStart } = cluster.scheduler.capabilities;
  const isNearby = ({ folder, status }: Link) =>
    status === "pending" && folder && clusterKey(folder.record.target) === cluster.key;
  const upstreams = attempts.some(isWaitingHere)
    ? links.filter(isNearby).map((link) => (link.folder as Folder).progress)
    : [];
  const covered = new Set(known.flatMap((waker) => waker.covers));
  const fresh = [progress, ...upstreams]
    .flatMap((each) => batchesWith(each))
    .filter((batch) => batch.schedulerJobId !== undefined && !covered.has(batch.token));
  if (fresh.length && dependencies.includes("any")) {
    const after = fresh
      .slice(-MAX_AWAITED)
      .map((batch) => ({ schedulerJobId: batch.schedulerJobId as string, condition: "any" as const }));
    return { covers: fresh.map((batch) => batch.token), after };
  }

  if (known.some(({ spent }) => !spent) || !delayedStart) return null;
  if (attempts.every((attempt) => attempt.held && isWaitingHere(attempt))) return null;
  const now = engine.world.now();
  const due = attempts.reduce(
    (first, { notBefore = now }) => Math.min(first, notBefore),
    Number.POSITIVE_INFINITY,
  );
  return { covers: [], after: [], delayMs: Math.max(TIMER_MS, due - now) };
}

async function sendWaker(engine: Engine, cluster: Cluster, folder: Folder, wish: Wish): Promise<Submission> {
  const { host, scheduler, options } = cluster;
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
    token: wish.key,
    directory: layout.batch(dir, wish.key),
    log: layout.batchFile(dir, wish.key, "scheduler.log"),
    dependencies: wish.after,
    delaySeconds: wish.delayMs && Math.ceil(wish.delayMs / 1000),
  };
  const { script } = scheduler.render(wakerSpec(record, scheduler), { options, managed });
  const path = layout.batchFile(dir, wish.key, "script.sh");
  await host.makeDirectory(managed.directory);
  await host.write(path, script, { executable: true });
  const { env } = await environmentOf(engine, cluster, folder);
  return cluster.submit({ script, path, cwd: dir, env });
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
