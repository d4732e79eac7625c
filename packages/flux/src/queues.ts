import { Duration, type PartitionInfo } from "@hpc/core";

export const QUEUE_FORMAT = [
  "{queuem}|{submission}|{scheduling}|{limits.timelimit}|{limits.range.ncores}",
  "{limits.range.nnodes}|{limits.range.ngpus}|{defaults.timelimit}",
].join("|");

/** Reads `flux queue list`. Null if it is cut off or garbled. */
export function readQueues(text: string): PartitionInfo[] | null {
  const rows = text
    .split("\n")
    .filter((line) => /^[^|]*\|(en|dis)abled\|/.test(line))
    .map((line) => line.split("|"));
  if (rows.length === 0 || !text.endsWith("\n") || rows.some((row) => row.length !== 8)) return null;
  // An instance without named queues has one that is anonymous.
  return rows.filter(([name]) => name).map(readQueue);
}

function readQueue([
  name = "",
  submission,
  scheduling,
  maxTime,
  cores,
  nodes,
  gpus,
  defaultTime,
]: string[]): PartitionInfo {
  return {
    name: name.replace(/\*$/, ""),
    available: submission === "enabled" && scheduling === "started",
    rawState: `${submission},${scheduling}`,
    isDefault: name.endsWith("*"),
    maxTime: readSeconds(maxTime),
    defaultTime: readSeconds(defaultTime),
    minNodes: readRange(nodes).least || undefined,
    maxNodes: readRange(nodes).most,
    maxCpus: readRange(cores).most,
    maxGpus: readRange(gpus).most,
  };
}

/** Reads `0-8` or `0-inf`. */
function readRange(text = ""): { least?: number; most?: number } {
  const [, least, most] = /^(\d+)-(?:(\d+)|inf)$/.exec(text) ?? [];
  return { least: least ? Number(least) : undefined, most: most ? Number(most) : undefined };
}

function readSeconds(text = ""): Duration | undefined {
  return /^\d{1,10}(\.\d+)?$/.test(text) && Number(text) > 0 ? Duration.seconds(Number(text)) : undefined;
}
