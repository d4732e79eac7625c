// `@hpc/workflow/internal/job`: what a run's jobs execute on compute nodes.
import type { Registry } from "@hpc/core";

/** `args` are those that the entry point was given. `registry` gives the schedulers that it brings itself. */
export async function runWorkflowJob(
  args: readonly string[],
  registry?: () => Promise<Registry>,
): Promise<void> {
  const [role, ...rest] = args;
  if (role === "task") await (await import("../node/task.ts")).runTask();
  else await (await import("../node/follow-up.ts")).runFollowUp(rest, await registry?.());
}
