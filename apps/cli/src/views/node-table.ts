import type { NodeStatus } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { columnTable, hostNamer, shareText, sizeText } from "./columns.ts";
import { counted, flowed, joined, memoryText } from "./phrases.ts";

export function nodeTable(nodes: readonly NodeStatus[], { long = false } = {}): Line[] {
  const nameOf = hostNamer(
    nodes.map(({ name }) => name),
    long,
  );
  return columnTable(
    nodes,
    [
      { heading: "NODE", cell: (node) => nameOf(node.name) },
      { heading: "STATE", cell: ({ state, available }) => (available ? state : toned("red", state)) },
      { heading: "CPUS", cell: ({ cpus }) => shareText(cpus.used, cpus.total) },
      { heading: "LOAD", cell: (node) => node.load },
      { heading: "MEMORY", cell: ({ memoryBytes: { used, total } }) => shareText(used, total, sizeText) },
      {
        heading: "IN USE",
        cell: ({ memoryBytes: { active } }) => (active === null ? null : sizeText(active)),
      },
      nodes.some(({ gpus }) => gpus.total) && {
        heading: "GPUS",
        cell: ({ gpus }) => (gpus.total === 0 ? "-" : shareText(gpus.used, gpus.total)),
      },
      { heading: "PARTITIONS", cell: (node) => node.partitions.join(",") || "-", clips: !long },
    ],
    {
      heading: "NOTE",
      text: (node) => [...remarks(node), ...(long ? equipment(node) : [])].filter(Boolean).join("; "),
    },
  );
}

function remarks({ reason, cpus, memoryBytes, gpus }: NodeStatus): string[] {
  const stranded = joined([
    cpus.stranded && counted(cpus.stranded, "CPU"),
    memoryBytes.stranded && memoryText(memoryBytes.stranded),
    gpus.stranded && counted(gpus.stranded, "GPU"),
  ]);
  return [flowed(reason), stranded && `${stranded} stranded`];
}

function equipment({ rawState, gpuModels, features, resources }: NodeStatus): string[] {
  const models = gpuModels.map(({ model, total }) => model && `${total} × ${model}`);
  return [
    rawState,
    joined([...models, ...features, ...Object.entries(resources).map((pair) => pair.join("="))]),
  ];
}
