import { type Answer, isTerminal, type NodeInfo, type SavedOutput, type Survey } from "@hpc/core";
import { readRecords } from "./listing.ts";
import { describeNode, readMembers, readStatus } from "./nodes.ts";
import { readQueues } from "./queues.ts";
import { toListed } from "./reports.ts";
import { readResourceSet } from "./resource-set.ts";

export const FILES = {
  all: "flux_resource_R.json",
  given: "flux_resource_R_allocated.json",
  status: "flux_resource_status.txt",
  members: "flux_resource_list.txt",
  queues: "flux_queue_list.txt",
  jobs: "flux_jobs.json",
} as const;

/** The tables sum over nodes, so each node's own counts come from the resource sets. */
export function readSurvey(files: SavedOutput): Answer<Survey> {
  if (!Object.values(FILES).some((name) => name in files))
    return {
      outcome: "unanswered",
      message: `None of Flux's files is there: ${Object.values(FILES).join(", ")}.`,
    };
  const spoilt: string[] = [];
  function read<Value>(
    name: string,
    parse: (text: string) => Value | null,
    isNeeded = false,
  ): Value | undefined {
    const text = files[name];
    const value = text === undefined ? undefined : parse(text);
    if (value === null || (isNeeded && !value)) spoilt.push(name);
    return value ?? undefined;
  }
  const all = read(FILES.all, readResourceSet);
  const given = read(FILES.given, readResourceSet, all !== undefined);
  const status = read(FILES.status, readStatus, all !== undefined);
  const members = read(FILES.members, readMembers);
  const partitions = read(FILES.queues, readQueues) ?? [];
  const { records = [], malformed = 0 } = read(FILES.jobs, readRecords) ?? {};
  const nodes: NodeInfo[] = [];
  for (const [name, amounts] of all ?? []) {
    const own = status?.get(name);
    if (own)
      nodes.push({
        name,
        ...describeNode(amounts, given?.get(name), own),
        partitions: members?.get(name) ?? [],
      });
    else if (!spoilt.includes(FILES.status)) spoilt.push(FILES.status);
  }
  if (spoilt.length > 0)
    return {
      outcome: "unanswered",
      message: `The output for ${spoilt.join(" and ")} is missing, cut off or garbled.`,
    };
  return {
    outcome: "answered",
    nodes,
    partitions,
    jobs: records.map((record) => toListed(record, [], all)).filter(({ state }) => !isTerminal(state)),
    ...(malformed > 0 && { warnings: [`flux jobs listed jobs that cannot be read: ${malformed} left out.`] }),
  };
}
