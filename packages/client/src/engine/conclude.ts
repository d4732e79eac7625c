import { Duration, type Failure, type JobSpec, Memory } from "@hpc/core";
import { parse } from "@hpc/policy";
import type { Attempt, Task } from "../folder/progress.ts";
import { changesTo, requestedSpec } from "../folder/requests.ts";
import type { Decide } from "./decider.ts";
import { type Ending, peakOf } from "./endings.ts";
import type { Look } from "./engine.ts";
import type { Evidence } from "./verdict.ts";

/** Records how an attempt ended and, in the same write, the attempt that follows from that. */
export function conclude(
  look: Look,
  index: number,
  found: Partial<Attempt> & Ending,
  evidence: Evidence,
  requeued: boolean,
  decide: Decide,
): void {
  const { engine, folder, draft, now } = look;
  const { attempt, receipt, sighting } = evidence;
  const reported = requeued || evidence.packed ? undefined : sighting?.finishedAt;
  const finishedAt = Math.max(receipt?.exit?.at ?? reported ?? now, found.startedAt ?? 0);
  const isStopped =
    attempt.stopAt !== undefined && finishedAt >= attempt.stopAt && found.state !== "SUCCEEDED";
  const ending = isStopped && !requeued ? { ...found, ...STOPPED } : found;
  const end: Partial<Attempt> = {
    ...ending,
    cause: ending.cause,
    reason: ending.reason || undefined,
    evidence: ending.evidence.length ? ending.evidence : undefined,
    finishedAt,
    peakMemory: peakOf(requeued || evidence.packed ? { ...evidence, sighting: undefined } : evidence),
    ...(ending.state === "LOST" && { lostAt: now }),
    ...{
      remedy: undefined,
      held: undefined,
      estimatedStartAt: undefined,
      doubtAt: undefined,
      missingAt: undefined,
    },
  };
  const next = { createdAt: now, stopAt: attempt.stopAt };

  if (requeued) {
    draft.setAttempt(index, { ...end, action: `${evidence.scheduler} requeued it.` });
    const { batch, request } = attempt;
    const queued = { submittedAt: finishedAt, queuedAt: finishedAt };
    draft.addAttempt(index, { ...next, ...queued, state: "QUEUED", by: "requeue", batch, request });
    return;
  }
  if (ending.state === "SUCCEEDED" || ending.state === "CANCELLED" || folder.record.attached) {
    draft.setAttempt(index, end);
    return;
  }

  const spec = requestedSpec(folder.record, draft.progress, attempt.request);
  const { callbacks } = engine.registry;
  const missing = callbacksFor(spec, ending).find((name) => !Object.hasOwn(callbacks, name));
  if (missing && attempt.stopAt === undefined) {
    // Saving the end without its sequel would make the job look finished.
    draft.setAttempt(index, {
      reason: `${ending.reason} What follows is up to callback(${missing}), which this process does not have.`,
      remedy: "Run the program that submitted it again, name its plugin in the config, or cancel the job.",
    });
    return;
  }
  const counts = countSequels(draft.progress.tasks[index] as Task);
  const decision = decide(spec, failureOf(ending, evidence), {
    attempt: attempt.number,
    ...counts,
    callbacks,
  });
  const isSilent = decision.action === "fail" && decision.configured === false;
  draft.setAttempt(index, { ...end, action: isSilent ? undefined : decision.reason });
  if (decision.action === "fail") return;
  draft.addAttempt(index, {
    ...next,
    state: "CREATED",
    by: decision.by,
    request: draft.request(changesTo(folder.record, decision.spec)),
    // From the end, not from when we heard of it.
    notBefore: decision.delay.milliseconds
      ? Math.min(finishedAt, now) + decision.delay.milliseconds
      : undefined,
  });
}

const STOPPED = {
  state: "CANCELLED",
  cause: undefined,
  exitCode: undefined,
  reason: "It was cancelled.",
} as const;

const LISTS = {
  OUT_OF_MEMORY: "onOom",
  GPU_OUT_OF_MEMORY: "onOom",
  TIME_LIMIT: "onTimeout",
  PREEMPTED: "onPreempt",
  NODE_FAILURE: "onPreempt",
} as const;

function callbacksFor(spec: JobSpec, { cause }: Ending): string[] {
  const steps = cause && cause in LISTS ? spec[LISTS[cause as keyof typeof LISTS]] : undefined;
  return parse(steps ?? []).flatMap((step) => (step.kind === "callback" ? [step.name] : []));
}

/** A retry by hand starts the budgets afresh. */
function countSequels(task: Task) {
  const since = task.slice(task.findLastIndex((attempt) => attempt.by === "user") + 1);
  const count = (by: Attempt["by"]) => since.filter((attempt) => attempt.by === by).length;
  return { hops: count("step"), retries: count("retry") };
}

function failureOf(ending: Ending, evidence: Evidence): Failure {
  const { mem, memPerCpu, time, cpus, gpus, nodes = 1 } = evidence.sighting ?? {};
  const memory = (bytes: number | undefined) => (bytes ? Memory.bytes(bytes) : undefined);
  const perNode = (count: number | undefined) => count && Math.ceil(count / (nodes || 1));
  return {
    state: ending.state as Failure["state"],
    cause: ending.cause ?? null,
    exitCode: ending.exitCode ?? null,
    peakMemory: memory(peakOf(evidence)),
    granted: {
      mem: memory(mem) ?? (memPerCpu ? undefined : evidence.sign?.grantedMemory),
      memPerCpu: memory(memPerCpu),
      time: time ? Duration.milliseconds(time) : undefined,
      partition: evidence.sighting?.partition ?? evidence.attempt.partition,
      cpus: perNode(cpus),
      gpus: perNode(gpus),
    },
  };
}
