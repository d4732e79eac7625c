import type { PartitionStatus } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { columnTable, shareText } from "./columns.ts";
import { counted, joined, memoryText } from "./phrases.ts";
import { roughLength } from "./time.ts";

export function partitionTable(partitions: readonly PartitionStatus[]): Line[] {
  return columnTable(
    partitions,
    [
      { heading: "PARTITION", cell: ({ name, isDefault }) => (isDefault ? `${name}*` : name), clips: true },
      { heading: "STATE", cell: ({ state, available }) => (available ? state : toned("red", state)) },
      { heading: "NODES", cell: ({ nodes }) => shareText(nodes.available, nodes.total) },
      { heading: "LOAD", cell: ({ load }) => load },
      { heading: "RUNNING", cell: ({ jobs }) => jobs.running },
      { heading: "QUEUED", cell: ({ jobs }) => jobs.queued },
      { heading: "USED", cell: ({ cpus }) => cpus.used },
      { heading: "FREE", cell: ({ cpus }) => cpus.free },
      { heading: "OFFLINE", cell: ({ cpus }) => cpus.offline },
    ],
    { heading: "LIMITS", text: limitsText },
  );
}

function limitsText({ limits, rawState, available }: PartitionStatus): string {
  const { timeSeconds, nodes, cpus, gpus, memoryBytes, memoryPerCpuBytes } = limits;
  return joined([
    !available && rawState,
    timeSeconds && roughLength(timeSeconds * 1000),
    nodes !== null && counted(nodes, "node"),
    cpus !== null && counted(cpus, "CPU"),
    gpus && counted(gpus, "GPU"),
    memoryBytes && `${memoryText(memoryBytes)} per node`,
    memoryPerCpuBytes && `${memoryText(memoryPerCpuBytes)} per CPU`,
  ]);
}
