import type { Answer, SavedOutput, SurveyScope } from "@hpc/core";
import { explainFailure } from "@hpc/host";
import type { Flux } from "./commands.ts";
import { ownedBy } from "./listing.ts";
import { MEMBERS_FORMAT, STATUS_FORMAT } from "./nodes.ts";
import { QUEUE_FORMAT } from "./queues.ts";
import { FILES } from "./survey.ts";

const NODE_CALLS = {
  [FILES.all]: ["resource", "R"],
  [FILES.given]: ["resource", "R", "--states=allocated"],
  [FILES.status]: ["resource", "status", "-n", "-o", STATUS_FORMAT],
  [FILES.members]: ["resource", "list", "-n", "-o", MEMBERS_FORMAT],
  [FILES.queues]: ["queue", "list", "-n", "-o", QUEUE_FORMAT],
};

export async function capture(
  flux: Flux,
  { only, user }: SurveyScope = {},
): Promise<Answer<{ files: SavedOutput }>> {
  const calls = Object.entries({
    ...(only !== "jobs" && NODE_CALLS),
    ...(only !== "nodes" && { [FILES.jobs]: ["jobs", "--json", ...ownedBy(user)] }),
  });
  const results = await Promise.all(calls.map(async ([file, args]) => [file, await flux.run(args)] as const));
  const files: Record<string, string> = {};
  for (const [file, result] of results) {
    if (result.outcome !== "exited" || result.exitCode !== 0)
      return { outcome: "unanswered", message: explainFailure("flux", result) };
    files[file] = result.stdout;
  }
  return { outcome: "answered", files };
}
