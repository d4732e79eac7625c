import type { GpuLook, JobLook, NodeLook } from "@hpc/monitoring";
import { type Line, toned } from "../output/style.ts";
import { columnTable, NO_NOTE, shareText, UNKNOWN } from "./columns.ts";
import { counted, joined, memoryText } from "./phrases.ts";
import { clock } from "./time.ts";

/** For each node, a summary, its processes and its GPUs. */
export function lookLines({ nodes, takenAt }: JobLook, now = Date.now()): Line[] {
  return nodes.flatMap((node, at) => [
    ...(at ? [""] : []),
    [toned("bold", node.name ?? UNKNOWN), ` at ${clock(takenAt, now)}: ${summary(node)}`],
    ...columnTable(
      node.processes ?? [],
      [
        { heading: "PID", cell: (process) => process.pid },
        { heading: "STATE", cell: (process) => process.state },
        { heading: "THREADS", cell: (process) => process.threads },
        { heading: "CPU", cell: (process) => `${process.cpuPercent}%` },
        { heading: "MEM", cell: (process) => memoryText(process.memoryBytes) },
        { heading: "COMMAND", cell: (process) => process.command, clips: true },
      ],
      NO_NOTE,
    ),
    ...gpuLines(node.gpus ?? []),
  ]);
}

function summary({ processes }: NodeLook): string {
  if (!processes) return "its processes are unknown";
  const sum = (field: "cpuPercent" | "memoryBytes") =>
    processes.reduce((total, each) => total + each[field], 0);
  const count = `${processes.length} process${processes.length === 1 ? "" : "es"}`;
  return `${count}, ${(sum("cpuPercent") / 100).toFixed(1)} CPUs busy, ${memoryText(sum("memoryBytes"))} of memory`;
}

function gpuLines(gpus: readonly GpuLook[]): Line[] {
  if (!gpus.length) return [];
  const lines = columnTable(
    gpus,
    [
      { heading: "GPU", cell: (gpu) => gpu.index },
      { heading: "MODEL", cell: (gpu) => gpu.model, clips: true },
      gpus.some(({ slices }) => slices.length) && {
        heading: "MIG",
        cell: (gpu) => gpu.slices.map(({ profile }) => profile).join(" ") || "-",
        clips: true,
      },
      { heading: "LOAD", cell: ({ loadPercent }) => (loadPercent === null ? null : `${loadPercent}%`) },
      {
        heading: "MEMORY",
        cell: ({ memoryBytes }) => shareText(memoryBytes.used, memoryBytes.total, memoryText),
      },
    ],
    { heading: "PROCESSES", text: processesText },
  );
  const doubt = "Nothing shows which of the node's GPUs are the job's, so these are all of them.";
  return ["", ...lines, ...(gpus.some(({ isOwn }) => isOwn) ? [] : [toned("dim", doubt)])];
}

function processesText({ processes }: GpuLook): string {
  const shown = processes.filter(({ isOwn }) => isOwn !== false);
  const others = processes.length - shown.length;
  return joined([
    ...shown.map(
      ({ pid, name, memoryBytes }) =>
        `${pid} ${name ?? UNKNOWN} (${memoryBytes === null ? UNKNOWN : memoryText(memoryBytes)})`,
    ),
    others && counted(others, "other"),
  ]);
}
