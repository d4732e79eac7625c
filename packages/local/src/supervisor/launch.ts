import type { ChildProcess } from "node:child_process";
import type { Writable } from "node:stream";
import type { ProcessTable } from "../processes/table.ts";
import type { ActiveJob } from "./active-job.ts";
import { spawnKeeper } from "./keeper.ts";
import { Run } from "./run.ts";

/**
 * Starts a task, or ends it with the reason that it cannot start. Throws, leaving the task waiting, when the
 * start cannot be recorded.
 */
export function launch(owner: ActiveJob, task: number, table: ProcessTable, onExit: () => void): Run | null {
  const at = Date.now();
  const fail = (problem: string) => {
    owner.note({ type: "ended", tasks: [task], end: { at, outcome: { kind: "not-started", problem } } });
    return null;
  };
  owner.save();

  let child: ChildProcess;
  try {
    child = spawnKeeper(owner.job.record, task, owner.folder);
  } catch (error) {
    return fail((error as Error).message);
  }
  child.on("error", onExit).on("exit", onExit);
  const { bash, cwd } = owner.job.record;
  if (child.pid === undefined) return fail(`${bash} could not be run in ${cwd}`);

  const gate = (child.stdio[3] as Writable).on("error", onExit);
  try {
    const start = { at, pid: child.pid, processStart: table.startOf(child.pid) ?? 0, boot: table.boot() };
    owner.note({ type: "started", task, start });
    owner.save({ durable: true });
    gate.end("\n");
    return new Run(owner, task, start, table, child);
  } catch (error) {
    child.kill("SIGKILL");
    owner.note({ type: "requeued", tasks: [task] });
    throw error;
  }
}
