import type { Answer, Inventory } from "@hpc/core";
import { explainFailure, type Run } from "./commands.ts";
import { describeNodes } from "./nodes.ts";
import { readResources } from "./oarnodes.ts";
import type { OarOptions } from "./options.ts";

/** Only administrators can list OAR's queues. */
export async function inventory(run: Run, options: OarOptions): Promise<Answer<Inventory>> {
  const result = await run("oarnodes", ["--json"]);
  if (result.outcome !== "exited" || result.exitCode !== 0)
    return { outcome: "unanswered", message: explainFailure("oarnodes", result) };
  const resources = readResources(result.stdout);
  if (!resources)
    return { outcome: "unanswered", message: "oarnodes's output is empty, cut off or garbled." };
  return { outcome: "answered", nodes: describeNodes(resources, options, new Date()), partitions: [] };
}
