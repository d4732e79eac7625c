import type { Answer, ListedJob, SavedOutput, Survey } from "@hpc/core";
import { LISTING_COLUMNS, toListed } from "./listing.ts";
import { readNodes } from "./nodes.ts";
import { describePartitions, readConfig, readPartitionRecords, readQosRecords } from "./partitions.ts";
import { hasEnded, type Reading } from "./record.ts";
import { readQueue } from "./squeue.ts";

export const FILES = {
  jobs: "squeue.txt",
  nodes: "scontrol_nodes.txt",
  partitions: "scontrol_partitions.txt",
  config: "scontrol_config.txt",
  qos: "scontrol_qos.txt",
  groups: "slurm_groups.txt",
} as const;

export function readSurvey(files: SavedOutput): Answer<Survey> {
  if (files[FILES.jobs] === undefined && files[FILES.nodes] === undefined) {
    return { outcome: "unanswered", message: `Slurm's output needs ${FILES.jobs} or ${FILES.nodes}.` };
  }
  const warnings: string[] = [];
  const failures: string[] = [];
  function read<Item>(file: string, command: string, reader: (text: string) => Reading<Item> | null): Item[] {
    const text = files[file];
    if (text === undefined) return [];
    const reading = reader(text);
    if (!reading) failures.push(`The output of ${command} is cut off or garbled.`);
    else if (reading.damaged) {
      const count = reading.damaged === 1 ? "1 malformed record" : `${reading.damaged} malformed records`;
      warnings.push(`Left out ${count} in the output of ${command}.`);
    }
    return reading?.records ?? [];
  }
  const nodes = read(FILES.nodes, "scontrol show node", readNodes);
  const partitions = read(FILES.partitions, "scontrol show partition", readPartitionRecords);
  const jobs = read(FILES.jobs, "squeue", readJobs);
  if (failures.length) return { outcome: "unanswered", message: failures.join(" ") };

  const config = readConfig(files[FILES.config] ?? "") ?? undefined;
  const qos = readQosRecords(files[FILES.qos] ?? "") ?? undefined;
  const groups = files[FILES.groups]?.trim().split(/\s+/);
  return {
    outcome: "answered",
    cluster: config?.get("ClusterName"),
    nodes,
    partitions: describePartitions(partitions, { nodes, config, qos, groups }),
    jobs,
    ...(warnings.length > 0 && { warnings }),
  };
}

function readJobs(text: string): Reading<ListedJob> | null {
  const reading = readQueue(text, LISTING_COLUMNS);
  return (
    reading && { ...reading, records: reading.records.filter(({ facts }) => !hasEnded(facts)).map(toListed) }
  );
}
