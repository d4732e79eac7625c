import type { Acknowledgement, DaemonHealth, JobAddress } from "@hpc/core";
import { errorLines, explainFailure, type Run } from "./commands.ts";
import { parseJobId } from "./job-id.ts";
import type { Command } from "./options.ts";

/** Over SSH a whole command is one argument, of at most 128 kB. */
const MAX_IDS = 3000;

/** What PJM says of a job that has ended, or is past the point where the command applies. */
const MOOT = /does not exist|non-existent|is not in the state/i;

/** Cancels, holds or releases. */
export async function actOn(
  run: Run,
  command: Command,
  jobs: readonly JobAddress[],
): Promise<Acknowledgement> {
  const named = jobs.map(({ schedulerJobId: id, taskIndex }) =>
    taskIndex === undefined ? id : `${id}[${taskIndex}]`,
  );
  // pjdel would take 1-100 as a hundred jobs.
  const faults = named
    .filter((id) => !parseJobId(id))
    .map((id) => `${JSON.stringify(id)} is not a PJM job id, like 123 or 123[4].`);
  const ids = [...new Set(named.filter(parseJobId))];
  for (let at = 0; at < ids.length; at += MAX_IDS) {
    const result = await run(command, ids.slice(at, at + MAX_IDS));
    const errors = errorLines(result);
    if (result.outcome !== "exited" || (result.exitCode !== 0 && errors.length === 0))
      faults.push(explainFailure(command, result));
    faults.push(...errors.filter((line) => !MOOT.test(line)));
  }
  return faults.length ? { outcome: "failed", message: faults.slice(0, 10).join("\n") } : { outcome: "done" };
}

/** Users have no command that asks the daemon about itself, so it is asked for their jobs. */
export async function ping(run: Run): Promise<DaemonHealth[]> {
  const start = performance.now();
  const result = await run("pjstat", []);
  const answered = result.outcome === "exited" && result.exitCode === 0 && errorLines(result).length === 0;
  const message = answered ? "It answers pjstat." : explainFailure("pjstat", result);
  return [
    {
      name: "job manager",
      host: null,
      answered,
      milliseconds: Math.round(performance.now() - start),
      message,
    },
  ];
}
