import { hostname } from "node:os";
import { advance } from "./advance.ts";
import type { RunFolder } from "./folder.ts";
import type { Session } from "./session.ts";
import { stateOf } from "./state.ts";

/** A waiter says that it is there this often, and is believed for three times as long. */
export const HEARTBEAT_MS = 10_000;

/** Advances a run and, unless somebody waits on it, leaves a job behind each of its jobs to do so again. */
export async function advanceAndLeave(session: Session): Promise<void> {
  const { client, run } = session;
  const { id, model, runDir, number, helper } = run.record;
  await advance(session);
  if (run.host.alias !== null || (await isWaitedOn(run))) return;
  for (const { name, job: own } of model.steps) {
    const watch = async () => {
      const { open } = stateOf(run.state, name);
      if (!open?.jobId || open.followUpId) return null;
      const job = await client.submit(
        {
          account: own.account,
          // A partition for GPUs often turns away a job that asks for none.
          partition: own.gpus ? undefined : own.partition,
          ...helper.job,
          metadata: { run: id },
          name: `hpc-flow-${id}`,
          cmd: [...helper.command, "advance", runDir, String(number), open.jobId],
          cwd: runDir,
          after: [open.jobId],
          // This keeps the step's own repairs going too.
          unattended: true,
          key: `flow ${id} ${open.number} follow-up`,
        },
        { environmentOf: run.firstJobId, notify: false },
      );
      const { cause, reason } = job.status();
      if (cause === "REJECTED") session.warn(stranded(reason));
      return { type: "watched" as const, step: name, followUpId: job.id };
    };
    try {
      await run.extend(watch);
    } catch (error) {
      if ((error as { code?: string }).code !== "SPEC") throw error;
      session.warn(stranded((error as Error).message));
    }
  }
}

export function markWaiter(run: RunFolder, isThere: boolean): Promise<void> {
  const path = `${run.dir}/waiter`;
  return isThere ? run.host.write(path, `${Date.now()} ${process.pid} ${hostname()}`) : run.host.remove(path);
}

async function isWaitedOn(run: RunFolder): Promise<boolean> {
  const [at, pid, machine] = (await run.host.readText(`${run.dir}/waiter`))?.split(" ") ?? [];
  if (!(Date.now() - Number(at) < 3 * HEARTBEAT_MS)) return false;
  try {
    return machine !== hostname() || process.kill(Number(pid), 0);
  } catch {
    return false;
  }
}

function stranded(why: string | null): string {
  return `No follow-up job could be sent, so the run goes on at your next hpc flow command, or by hpc daemon. ${why?.replace(/\s*\n/g, " ")}`;
}
