import { SubmitError } from "@hpc/core";
import { collectSteps, isHandle } from "../front/define.ts";
import type { Workflow } from "../front/types.ts";
import { advance } from "./advance.ts";
import { cancelRun, retryRun } from "./control.ts";
import { advanceAndLeave } from "./follow-up.ts";
import { remember } from "./index-of-runs.ts";
import type { Session } from "./session.ts";
import type { RunState } from "./state.ts";
import { detailedStatusOf, type RunStatus, statusOf } from "./status.ts";
import { resultsOf, valueOn } from "./values.ts";
import { type RunWaitOptions, waitForRun } from "./wait.ts";

/** A handle on a run. A run that fails is a result, not an error. */
export interface Run<Results = Record<string, unknown>> {
  readonly id: string;
  readonly runDir: string;
  /** Moves the run on, then describes it. */
  status(): Promise<RunStatus>;
  /** Moves the run on until it ends. Throws a `TimeoutError`. */
  wait(options?: RunWaitOptions): Promise<RunStatus>;
  /** `steps` may name flows too. */
  cancel(options?: { steps?: readonly string[] }): Promise<RunStatus>;
  /** Runs again only the tasks that failed or were cancelled. */
  retry(options?: { steps?: readonly string[] }): Promise<RunStatus>;
  /** Waits, then gives what the workflow returned, or else every step's result by name. Throws unless the run succeeds. */
  results(options?: RunWaitOptions): Promise<Results>;
  /** Lets go of the cluster. The run carries on. */
  close(): Promise<void>;
}

export function handleOf<Results>(
  session: Session,
  { unattended = true, workflow }: { unattended?: boolean; workflow?: Workflow } = {},
): Run<Results> {
  const { id, runDir, model } = session.run.record;
  // A read-only home must not hide the run's state.
  const note = () =>
    remember(session).catch((error) => session.warn(`The list of runs is out of date. ${error.message}`));
  const status = async () => {
    await (unattended ? advanceAndLeave : advance)(session);
    await note();
    return detailedStatusOf(session);
  };
  const wait = async (options?: RunWaitOptions) => {
    try {
      return await waitForRun(session, options);
    } catch (error) {
      // No follow-up job was sent while this process waited.
      if (unattended) await advanceAndLeave(session).catch(() => {});
      throw error;
    } finally {
      await note();
    }
  };
  return {
    id,
    runDir,
    status,
    wait,
    cancel: ({ steps } = {}) => cancelRun(session, steps).then(status),
    retry: ({ steps } = {}) => retryRun(session, steps).then(note).then(status),
    async results(options) {
      if ((await wait(options)).state !== "SUCCEEDED") throw new SubmitError(whyNoResults(statusOf(session)));
      const returned = workflow && collectSteps(workflow).returned;
      return (
        returned === undefined ? resultsOf(model, session.run.state) : resolve(returned, session.run.state)
      ) as Results;
    },
    close: () => session.client.close(),
  };
}

function resolve(returned: unknown, state: RunState): unknown {
  if (isHandle(returned)) {
    const { shape, from } = returned.wire;
    return valueOn({ shape: shape === "pair" ? "gather" : shape, from }, state);
  }
  if (Array.isArray(returned)) return returned.map((each) => resolve(each, state));
  if (typeof returned !== "object" || !returned) return returned;
  return Object.fromEntries(Object.entries(returned).map(([key, each]) => [key, resolve(each, state)]));
}

function whyNoResults({ id, steps }: RunStatus): string {
  const step = steps.find(({ failures }) => failures.length);
  const { reason, errorLines = [] } = step?.failures[0] ?? {};
  return step
    ? [`${id} has no results, as ${step.name} failed. ${reason}`, ...errorLines].join("\n")
    : `${id} has no results, as it was cancelled.`;
}
