import type { DaemonHealth } from "@hpc/core";
import { errorLines, explainFailure, type Run } from "./commands.ts";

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
