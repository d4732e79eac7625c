import { SubmitError } from "@hpc/core";
import { stepsNamed } from "../model/names.ts";
import { advance } from "./advance.ts";
import { ifGone } from "./failures.ts";
import { RunFolder } from "./folder.ts";
import type { Session } from "./session.ts";
import { isOver, type Phase } from "./state.ts";

/** Saves the wish first, so that whoever advances the run next carries it out if this process cannot. */
export async function cancelRun(session: Session, names?: readonly string[]): Promise<void> {
  const { client, run } = session;
  await run.read();
  await mark(session, "cancelled", names, (phase) => !isOver(phase));
  const followUps = [...run.state.values()].flatMap(({ open }) => open?.followUpId ?? []);
  await advance(session);
  if (!names && followUps.length && [...run.state.values()].every(({ open }) => !open))
    await client.cancel(followUps).catch(ifGone([]));
}

/** Reopens the tasks that failed or were cancelled. What they blocked follows by itself. */
export async function retryRun(session: Session, names?: readonly string[]): Promise<void> {
  const { host, record } = session.run;
  if ((await RunFolder.count(host, record.runDir)) > record.number)
    throw new SubmitError(
      `A later run has used ${record.runDir}, so ${record.id} cannot be retried. Run the workflow again.`,
    );
  await advance(session);
  if (await mark(session, "retried", names, (phase) => phase === "FAILED" || phase === "CANCELLED")) return;
  const which = names ? `of ${names.join(", ")} in` : "in";
  throw new SubmitError(
    `There is nothing to retry: no step ${which} ${record.id} has ended in failure or been cancelled.`,
  );
}

/** False when no step is in a phase for it. */
async function mark(
  { run }: Session,
  type: "cancelled" | "retried",
  names: readonly string[] | undefined,
  fits: (phase: Phase) => boolean,
): Promise<boolean> {
  const all = run.record.model.steps.map(({ name }) => name);
  const chosen = names?.flatMap((name) => stepsNamed(name, all, "--step")) ?? all;
  for (;;) {
    const steps = chosen.filter((name) => fits(run.phases.get(name) as Phase));
    if (!steps.length) return false;
    if (await run.offer({ type, steps })) return true;
  }
}
