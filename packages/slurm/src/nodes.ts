import { Memory, type NodeInfo } from "@hpc/core";
import { readNodeGpus, readOtherGres } from "./gres.ts";
import type { Reading } from "./record.ts";
import { NOTHING, readMebibytes, readNumber, readPairs, readRecords } from "./scontrol.ts";

/** The first that matches counts. Before 21.08, some flags were marks such as `*` and `$`. */
const STATES = [
  [/\b(DOWN|ERROR|FUTURE|NOT_RESPONDING|NO_RESPOND|REBOOT|REBOOT_ISSUED)\b|[*^]/, "down"],
  [/\bMAINT|\$/, "maintenance"],
  [/\b(DRAIN|FAIL|INVAL)/, "drained"],
  [/\b(RESERVED|BLOCKED)/, "reserved"],
  [/^ALLOC/, "full"],
  [/^(MIXED|COMPLETING)/, "mixed"],
  [/^(IDLE|PLANNED)/, "idle"],
] as const;

/** Reads `scontrol --details show node`. */
export function readNodes(text: string): Reading<NodeInfo> | null {
  return /^No nodes in the system$/m.test(text) ? NOTHING : readRecords(text, "NodeName", readNode);
}

function readNode(record: string): NodeInfo | null {
  const node = readPairs(record);
  const number = (key: string) => readNumber(node.get(key));
  const [name, rawState] = [node.get("NodeName"), node.get("State")];
  const [cpus, memory] = [number("CPUEfctv") ?? number("CPUTot"), readMebibytes(node.get("RealMemory"))];
  if (!name || !rawState || cpus === undefined || memory === undefined) return null;
  if (!/\sAllocTRES=/.test(record)) return null;

  const state = STATES.find(([pattern]) => pattern.test(rawState))?.[1] ?? "unknown";
  const free = number("FreeMem");
  const reservation = node.get("ReservationName");
  return {
    name,
    state,
    rawState,
    reason: readReason(record) ?? (reservation && `Reservation ${reservation}`),
    available: state === "idle" || state === "mixed" || state === "full",
    partitions: node.get("Partitions")?.split(",") ?? [],
    cpus: { total: cpus, used: number("CPUAlloc") },
    // A node whose memory is not configured claims 1M.
    memory:
      memory > 1
        ? {
            total: Memory.mebibytes(Math.max(0, memory - (number("MemSpecLimit") ?? 0))),
            used: mebibytes(readMebibytes(node.get("AllocMem"))),
            consumed: mebibytes(free === undefined || free > memory ? undefined : memory - free),
          }
        : undefined,
    gpus: readNodeGpus(node),
    load: number("CPULoad"),
    features: node.get("AvailableFeatures")?.split(",") ?? [],
    resources: readOtherGres(node.get("Gres")),
  };
}

/** Without the `[who@when]` that ends its first line. */
function readReason(record: string): string | undefined {
  const [, first, more = ""] = /^ *Reason=(.*)((?:\n {10}.*)*)/m.exec(record) ?? [];
  return first && `${first.replace(/ \[[^\s@]*@[^\]]*\]\s*$/, "")}${more.replace(/\n +/g, " ")}`.trim();
}

function mebibytes(count: number | undefined): Memory | undefined {
  return count === undefined ? undefined : Memory.mebibytes(count);
}
