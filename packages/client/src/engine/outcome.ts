import type { Submission } from "@hpc/core";
import type { Batch } from "../folder/progress.ts";
import { requestedSpec } from "../folder/requests.ts";
import { batchesWith, indicesOf, isWaitingHere, passengers } from "./batches.ts";
import type { Look } from "./engine.ts";
import { capitalised } from "./evidence.ts";
import { accept, takeBack } from "./handover.ts";
import { pauseKey } from "./pauses.ts";

type Refusal = Extract<Submission, { outcome: "refused" }>;

/** Records what became of a batch. */
export function recordOutcome(look: Look, batch: Batch, reply: Submission): void {
  const { draft, now } = look;
  const { throttle } = draft.progress;
  if (reply.outcome === "accepted") {
    accept(draft, batch, reply.schedulerJobId, batch.createdAt);
    for (const warning of reply.warnings ?? []) draft.warn(warning);
    const isLast = !draft.progress.tasks.some((_, index) => isWaitingHere(draft.attempt(index)));
    // After a success the parts grow again, until the limit is found anew.
    const size = throttle?.size && (throttle.refusals ? throttle.size : throttle.size * 2);
    draft.set({ throttle: throttle && !isLast ? { ...throttle, refusals: 0, size } : undefined });
  } else if (reply.outcome === "unknown") {
    draft.setBatch(batch.token, { sender: undefined });
    const refusals = (throttle?.refusals ?? 0) + 1;
    draft.set({
      throttle: {
        ...throttle,
        refusals,
        notBefore: now + (refusals > 1 ? pause(refusals) : 0),
        message: reply.message,
      },
    });
  } else recordRefusal(look, batch, reply);
}

function recordRefusal(look: Look, batch: Batch, reply: Refusal): void {
  const { engine, cluster, folder, draft, now } = look;
  const { message, kind } = reply;
  const riders = passengers(draft.progress, batch);
  const slots = Math.ceil(indicesOf(batch).length / batch.pack);
  const isRetry = riders.some(({ attempt }) => attempt.number > 1);
  for (const { index } of riders) takeBack(draft, index);
  draft.set({ batches: draft.progress.batches.filter((each) => each.token !== batch.token) });

  if (kind === "array-size" && slots > 1) {
    draft.set({ maxArraySize: Math.floor(slots / 2) });
  } else if (kind === "dependency" && !draft.progress.waitsHere && (batch.after || batch.behind || isRetry)) {
    draft.set({ waitsHere: true });
  } else if (kind === "limit" && slots > 1) {
    draft.set({ throttle: { notBefore: now, refusals: 1, size: Math.floor(slots / 2), message } });
  } else if (reply.temporary || engine.isFollowUp || (kind === "no-command" && draft.progress.sequence > 1)) {
    // What a compute node or cron's bare PATH may not do, the user's next command still can.
    if (engine.isFollowUp && !reply.temporary) {
      draft.warn(
        `unattended: a follow-up job could not submit (${message}). Work goes on at your next hpc command.`,
      );
      draft.set({ noFollowUps: true });
    }
    const refusals = (draft.progress.throttle?.refusals ?? 0) + 1;
    const notBefore = now + (reply.temporary ? pause(refusals) : 0);
    // What is in the queue now is about what the limit allows.
    const queued = batchesWith(draft.progress).reduce(
      (sum, each) => sum + passengers(draft.progress, each).length,
      0,
    );
    const size =
      kind === "limit" ? Math.max(1, Math.ceil(queued / batch.pack)) : draft.progress.throttle?.size;
    draft.set({ throttle: { notBefore, refusals, size, message } });
    const spec = requestedSpec(folder.record, draft.progress, batch.request);
    cluster.pauses.set(pauseKey(spec), { until: now + pause(1), message });
  } else {
    // The tasks that have not been offered would get the same answer.
    const reason = `${capitalised(cluster.scheduler.title)} refused it: ${message}`;
    const remedy =
      kind === "no-command"
        ? "Submit from a machine that has it, reach one with --host, or choose another --scheduler."
        : undefined;
    for (const index of draft.progress.tasks.keys()) {
      const attempt = draft.attempt(index);
      if (!isWaitingHere(attempt) || attempt.request !== batch.request) continue;
      draft.setAttempt(index, { state: "FAILED", cause: "REJECTED", reason, remedy, finishedAt: now });
    }
    draft.set({ throttle: undefined });
  }
}

function pause(refusals: number): number {
  return Math.min(120_000, 5000 * 1.5 ** (refusals - 1));
}
