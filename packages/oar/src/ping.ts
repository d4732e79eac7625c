import type { DaemonHealth } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Run } from "./commands.ts";

/** No command that a user may run asks anything of OAR's server: they all read its database. */
export async function ping(run: Run): Promise<DaemonHealth[]> {
  const start = performance.now();
  const result = await run("oarstat", ["--state", "--job", "1"]);
  const milliseconds = Math.round(performance.now() - start);
  const answered = result.outcome === "exited" && result.exitCode === 0;
  const message = answered ? "It answers." : explainFailure("oarstat", result);
  return [{ name: "database", host: null, answered, milliseconds, message }];
}
