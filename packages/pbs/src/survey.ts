import type { Answer, Inventory, ListedJob, SavedOutput, Survey } from "@hpc/core";
import { foldWaitingTasks } from "@hpc/core/script";
import { readPlacements } from "./allocations.ts";
import { type Block, type Reading, readBlocks } from "./blocks.ts";
import { toListed } from "./listed.ts";
import { describeNode } from "./nodes.ts";
import type { PbsOptions } from "./options.ts";
import { distinct } from "./qstat.ts";
import { describeQueue, queuesOf } from "./queues.ts";
import { type JobRecord, parseFull } from "./records.ts";
import { hasEnded, toReports } from "./reports.ts";
import { readJobTable, readQueueTable } from "./tables.ts";

export const FILES = {
  nodes: "pbsnodes_a.txt",
  queues: "qstat_Q_f.txt",
  server: "qstat_B_f.txt",
  jobs: "qstat_f.txt",
  queueTable: "qstat_q.txt",
  jobTable: "qstat.txt",
} as const;

export function readSurvey(files: SavedOutput, options: PbsOptions = {}): Answer<Survey> {
  if (!Object.values(FILES).some((name) => name in files))
    return {
      outcome: "unanswered",
      message: `None of PBS's files is there: ${Object.values(FILES).join(", ")}.`,
    };
  const spoilt: string[] = [];
  let warnings: string[] = [];
  function read<Item>(name: string, parse: (text: string) => Reading<Item> | null): Item[] | undefined {
    const text = files[name];
    const reading = text === undefined ? undefined : parse(text);
    if (reading === null) spoilt.push(name);
    warnings = warnings.concat(reading?.warnings ?? []);
    return reading?.items;
  }
  const nodes = read(FILES.nodes, (text) => readBlocks(text, "node")) ?? [];
  const queues =
    read(FILES.queues, (text) => readBlocks(text, "queue")) ?? read(FILES.queueTable, readQueueTable) ?? [];
  const [server] = read(FILES.server, (text) => readBlocks(text, "server")) ?? [];
  const records = read(FILES.jobs, readRecords) ?? read(FILES.jobTable, readJobTable) ?? [];
  if (spoilt.length > 0)
    return {
      outcome: "unanswered",
      message: `The output for ${spoilt.join(" and ")} is cut off, or is not PBS's.`,
    };
  return {
    outcome: "answered",
    cluster: server?.name ?? /^server: (\S+)/m.exec(files[FILES.queueTable] ?? "")?.[1],
    ...describe(nodes, queues, server, options),
    jobs: listJobs(records, nodes, options),
    ...(warnings.length > 0 && { warnings }),
  };
}

function readRecords(text: string): Reading<JobRecord> | null {
  const { records, malformed, isCutOff } = parseFull(text);
  if (isCutOff || (records.length + malformed === 0 && text.trim() !== "")) return null;
  const items = distinct(records);
  const count = malformed + records.length - items.length;
  return {
    items,
    warnings: count ? [`qstat listed jobs with no id, no state or another's id: ${count} left out.`] : [],
  };
}

function describe(
  hosts: Block[],
  queues: Block[],
  server: Block | undefined,
  options: PbsOptions,
): Inventory {
  const nodes = hosts.map((host) => ({ ...describeNode(host, options), partitions: queuesOf(host, queues) }));
  // Where no node has the resource, the site may count GPUs under another name.
  const countsGpus = nodes.some(({ gpus }) => gpus);
  return {
    nodes: countsGpus ? nodes.map((node) => ({ ...node, gpus: node.gpus ?? [] })) : nodes,
    partitions: queues.map((queue) => describeQueue(queue, server, options)),
  };
}

function listJobs(records: JobRecord[], nodes: Block[], { gpuResource }: PbsOptions): ListedJob[] {
  const placements = readPlacements(nodes);
  // Among jobs that have not ended, the families differ only in how they name tasks.
  const flavour = records.some(({ attributes }) => attributes.has("job_array_id")) ? "torque" : "pro";
  const reports = toReports(
    { flavour, hasHistory: false, gpuResource },
    records.filter((record) => !hasEnded(record)),
  );
  return foldWaitingTasks(
    [...reports].map(([record, report]) => toListed(record, report, gpuResource, placements)),
  );
}
