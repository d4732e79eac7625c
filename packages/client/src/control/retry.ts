import {
  isTerminal,
  type JobInput,
  type JobSpec,
  mergeJobSettings,
  NotFoundError,
  parseJobSettings,
  SpecError,
  SubmitError,
} from "@hpc/core";
import { checkPolicies } from "@hpc/policy";
import type { Ref } from "../catalog/names.ts";
import { viewOf } from "../catalog/rows.ts";
import { linksOf } from "../engine/dependencies.ts";
import { CONDITION_WORDS } from "../engine/edges.ts";
import { clusterOf } from "../engine/engine.ts";
import { update } from "../engine/update.ts";
import { layout } from "../folder/layout.ts";
import type { JobRecord } from "../folder/record.ts";
import { changesTo, requestedSpec } from "../folder/requests.ts";
import type { JobStatus } from "../status.ts";
import { NOW, type Tracker } from "../tracker.ts";
import { endedBadly } from "../view/attempts.ts";
import { type Scope, scopesOf } from "./scope.ts";

/** These say which job it is, and so cannot change between its attempts. */
const FIXED = [
  "name",
  "cmd",
  "shell",
  "script",
  "args",
  "cwd",
  "array",
  "key",
  "metadata",
  "unattended",
  "afterSuccess",
  "afterFailure",
  "afterStarted",
  "after",
  "dataNeeds",
];

/** Gives every task that ended badly a new attempt, with fresh budgets for repairs. */
export async function retry(tracker: Tracker, ref: Ref, input: JobInput): Promise<JobStatus> {
  const { engine, catalog } = tracker;
  const changes = parseJobSettings(input) as JobSpec;
  const open = (["mem", "time"] as const).find((key) => String(changes[key]) === "auto");
  if (open) throw new SpecError("cannot be auto in a retry. Give an amount.", { path: [open] });
  if (ref.record)
    throw new NotFoundError(`The folder of job ${ref.id} is gone, so it cannot be retried. Submit it again.`);
  await tracker.moveSome([ref], NOW);
  const { folder, indices } = scopesOf(tracker.catalog, [ref])[0] as Scope;
  const { record } = folder;
  if (record.attached)
    throw new SubmitError(
      `Job ${ref.id} was submitted elsewhere, so hpc does not have its script. Submit it again.`,
    );
  const fixed = Object.keys(changes).find((key) => FIXED.includes(key) || (key === "env" && record.members));
  if (fixed) throw new SpecError("cannot change in a retry. Submit a new job instead.", { path: [fixed] });
  const { scheduler, options } = await clusterOf(engine, record.target);

  const impossible = (await linksOf(engine, folder)).find((link) => link.status === "impossible");
  if (impossible) {
    const { id, condition } = impossible.upstream;
    throw new SubmitError(
      `Job ${ref.id} needs ${id} ${CONDITION_WORDS[condition]}, which it has not. Retry that job first, or submit this one anew.`,
    );
  }
  const replace = await placerFor(record, changes);

  // The site may run follow-up jobs by now.
  await engine.hostOf(folder.host).remove(layout.followUpFailure(folder.dir));
  await (await catalog.store()).wake([record.id]);
  await update(engine, folder, (draft, present) => {
    const failed = indices.filter((index) => endedBadly(draft.attempt(index)));
    const { state } = viewOf(present, ref.index);
    if (!failed.length) {
      const why = isTerminal(state)
        ? "has succeeded. To run it again, submit it again"
        : `is ${state}, and nothing in it has failed`;
      throw new SubmitError(`There is nothing to retry: job ${ref.id} ${why}.`);
    }
    const whole = viewOf(present, null);
    // A node's clock may be ahead of ours, and the new attempts must sort after the old.
    const now = Math.max(engine.world.now(), Date.parse(whole.transitions.at(-1)?.at ?? "") + 1);
    if (present.progress.tasks.length > 1 && isTerminal(whole.state)) {
      const reason = `${failed.length} of its tasks were retried by hand.`;
      draft.set({
        history: [
          ...whole.transitions,
          { from: whole.state, to: "QUEUED", at: new Date(now).toISOString(), reason },
        ],
      });
    }
    draft.set({ cancelled: undefined, throttle: undefined, noFollowUps: undefined });

    const requests = new Map<number, number>();
    for (const index of failed) {
      const { request } = draft.attempt(index);
      if (!requests.has(request)) {
        const spec = replace(mergeJobSettings(requestedSpec(record, draft.progress, request), changes));
        checkPolicies(changes, { callbacks: engine.registry.callbacks });
        scheduler.render(
          { ...spec, array: undefined, shell: undefined, script: undefined, args: undefined, cmd: ["true"] },
          { options },
        );
        requests.set(request, draft.request(changesTo(record, spec)));
      }
      draft.addAttempt(index, {
        state: "CREATED",
        by: "user",
        request: requests.get(request) as number,
        createdAt: now,
      });
    }
  });
  await tracker.moveSome([ref], { ...NOW, eager: false });
  return tracker.view(ref);
}

/** Checks a changed request against the job's preset. A partition that the preset chose is chosen anew. */
async function placerFor(
  { preset, asked }: JobRecord,
  changes: JobSpec,
): Promise<(spec: JobSpec) => JobSpec> {
  if (!preset || !Object.keys(changes).length) return (spec) => spec;
  const { parsePreset, place } = await import("@hpc/topology");
  const reopened =
    asked?.partition === null && changes.partition === undefined ? { partition: undefined } : {};
  return (spec) => place({ ...spec, ...reopened }, parsePreset(preset)).spec;
}
