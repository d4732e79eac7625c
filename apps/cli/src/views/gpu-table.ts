import type { GpuSummary } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { columnTable } from "./columns.ts";
import { counted } from "./phrases.ts";

export function gpuTable(summary: GpuSummary): Line[] {
  const { total, models, nodes } = summary;
  if (!total)
    return [total === null ? "The number of GPUs is unknown: the scheduler does not give it." : "No GPUs."];
  const rows = [...models, ...(models.length > 1 ? [{ ...summary, model: toned("bold", "all") }] : [])];
  const lines = columnTable(
    rows,
    [
      { heading: "MODEL", cell: (row) => row.model, clips: true },
      { heading: "TOTAL", cell: (row) => row.total },
      { heading: "IN USE", cell: (row) => row.used },
      { heading: "AVAILABLE", cell: (row) => row.available },
      {
        heading: "UTILISATION",
        cell: (row) => (row.utilization === null ? null : `${Math.round(row.utilization * 100)}%`),
      },
    ],
    {
      heading: "NOTE",
      text: ({ stranded }) => (stranded ? `${stranded} stranded` : ""),
    },
  );
  return [
    ...lines,
    "",
    `${counted(nodes.total ?? 0, "node")} with GPUs: ${nodes.idle} idle, ${nodes.down} down.`,
  ];
}
