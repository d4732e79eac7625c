import type { DaemonHealth } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Flux } from "./commands.ts";

/** The question goes through the broker to the service that lists jobs. */
export async function ping(flux: Flux): Promise<DaemonHealth[]> {
  const start = performance.now();
  const result = await flux.run(["jobs", "--stats-only"]);
  const milliseconds = Math.round(performance.now() - start);
  // Its exit status says whether any job is active.
  const [counts] = (result.outcome === "exited" && /^\d+ running, .*$/m.exec(result.stdout)) || [];
  return [
    {
      name: "broker",
      host: null,
      answered: Boolean(counts),
      milliseconds,
      message: counts ?? explainFailure("flux", result),
    },
  ];
}
