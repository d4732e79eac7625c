import type { Allocation, Answer, ListedJob, NodeInfo, SavedOutput, Survey } from "@hpc/core";
import { type JobDetails, parseDetails } from "./details.ts";
import { type FullListing, readFullListing } from "./full-listing.ts";
import { consumables, describeHost } from "./nodes.ts";
import type { SgeOptions } from "./options.ts";
import { type QueueInstance, readCapacities } from "./queue-instances.ts";
import { describeQueue } from "./queues.ts";
import { accountOf, reportOfRow, withoutGaps } from "./reports.ts";
import { expandTasks, hasTask, taskKey } from "./tasks.ts";

export const FILES = {
  listing: "qstat.F.xml.stdout",
  details: "qstat.j.xml.stdout",
  capacities: "qconf.se.stdout",
} as const;

export const GARBLED = "qstat's output is cut off or garbled.";

export function readSurvey(files: SavedOutput, options: SgeOptions = {}): Answer<Survey> {
  const output = files[FILES.listing];
  if (output === undefined) {
    return {
      outcome: "unanswered",
      message: `There is no ${FILES.listing}, the output of qstat -F -xml -u '*'.`,
    };
  }
  const listing = readFullListing(output);
  if (!listing) return { outcome: "unanswered", message: GARBLED };
  const { instances, rows, warnings } = listing;
  const detailed = files[FILES.details];
  const details = detailed ? parseDetails(detailed) : [];
  if (!details) warnings.push("The details of jobs, from qstat -j, cannot be read.");
  return {
    outcome: "answered",
    nodes: describeHosts(instances, files[FILES.capacities] ?? "", options),
    partitions: groupBy(instances, ({ queue }) => queue).map((group) => describeQueue(group, options)),
    jobs: describeJobs(rows, new Map(details?.map((job) => [job.id, job])), options),
    ...(warnings.length > 0 && { warnings }),
  };
}

/** One to each job or started task. Waiting tasks stay folded. */
export function describeJobs(
  rows: FullListing["rows"],
  detailsById: ReadonlyMap<string, JobDetails>,
  options: SgeOptions,
): ListedJob[] {
  const tasks = rows.flatMap((row): FullListing["rows"] => {
    const { tasks } = row;
    if (!tasks) return [row];
    const isFolded = !row.share && tasks.some(({ first, last }) => tasks.length > 1 || first < last);
    return isFolded
      ? [row]
      : expandTasks(tasks).map((taskIndex) => ({ ...row, tasks: undefined, taskIndex }));
  });
  return groupBy(tasks, (row) => (row.share ? taskKey(row) : row)).map((group) => {
    const [row] = group;
    const details = detailsById.get(row.id);
    const hosts = groupBy(
      group.flatMap(({ share }) => share ?? []),
      ({ host }) => host,
    ).map((shares): Allocation => ({ name: shares[0].host, cpus: sum(shares.map(({ slots }) => slots)) }));
    const slots = sum(hosts.map(({ cpus = 0 }) => cpus)) || row.slots;
    // An error is kept with the task that met it.
    const taskIndex = row.tasks
      ? [...(details?.tasks.keys() ?? [])].find((index) => hasTask(row.tasks ?? [], index))
      : row.taskIndex;
    const report = reportOfRow({ ...row, slots, taskIndex }, { details }, options);
    const [only, second] = hosts;
    if (only && !second && report.gpus) only.gpus = report.gpus;
    return withoutGaps(
      Object.assign(report, {
        taskIndex: row.taskIndex,
        taskRanges: row.tasks,
        account: details && accountOf(details, options),
        priority: row.priority,
        hosts: only && hosts,
        nodes: only && hosts.length,
      }),
    );
  });
}

function describeHosts(instances: readonly QueueInstance[], qconf: string, options: SgeOptions): NodeInfo[] {
  const capacities = readCapacities(qconf);
  const { gpu } = consumables(options);
  const withGpus = new Set(instances.filter(({ resources }) => resources.has(gpu)).map(({ host }) => host));
  return groupBy(instances, ({ host }) => host).map((group) => {
    const node = describeHost(group, capacities.get(group[0].host), options);
    // Where no host has the resource, the site may count GPUs under another name.
    return withGpus.size > 0 && !withGpus.has(node.name) ? { ...node, gpus: [] } : node;
  });
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): [Item, ...Item[]][] {
  const groups = new Map<unknown, [Item, ...Item[]]>();
  for (const item of items) {
    if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}
