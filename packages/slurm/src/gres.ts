import type { NodeInfo } from "@hpc/core";
import { type Pairs, readNumber } from "./scontrol.ts";
import type { Row } from "./table.ts";
import { readCount, readGpus, tresValue } from "./units.ts";

/** A node's GPUs by model. Where Slurm shows no `GresUsed`, their use is known only if the site tracks it. */
export function readNodeGpus(node: Pairs): NonNullable<NodeInfo["gpus"]> {
  const [tracked, allocated] = [node.get("CfgTRES"), node.get("AllocTRES")];
  const totals = countGpus(node.get("Gres") ?? `gpu:${tresValue(tracked, "gres/gpu") ?? 0}`);
  const inUse = node.has("GresUsed") ? countGpus(node.get("GresUsed")) : undefined;
  const models = [...totals].filter(([, total]) => total > 0);
  return models.map(([model, total]) => {
    const name = models.length === 1 && tresValue(tracked, "gres/gpu") ? "gres/gpu" : `gres/gpu:${model}`;
    const fromTres = tresValue(tracked, name) ? (readNumber(tresValue(allocated, name)) ?? 0) : undefined;
    const fromGres = models.length === 1 ? sum(inUse?.values()) : inUse?.get(model);
    return { model, total, used: fromGres ?? fromTres };
  });
}

/** A job's GPUs on all its nodes. A site that does not track them leaves only the request, which sacct lacks. */
export function countJobGpus(row: Row, nodes = 1): number | undefined {
  const tracked = readGpus(row["tres-alloc"] ?? (row.alloctres || row.reqtres));
  if (tracked || row["tres-per-node"] === undefined) return tracked;
  const asked = (list = "") =>
    list.includes("gpu") ? sum(countGpus(list.replace(/gres[:/]/g, "").replaceAll("=", ":")).values()) : 0;
  return (
    asked(row["tres-per-job"]) ||
    (asked(row["tres-per-node"]) ?? 0) * nodes ||
    (asked(row["tres-per-task"]) ?? 0) * (readCount(row.numtasks) ?? 1)
  );
}

/** The generic resources that are not GPUs, with their amounts. */
export function readOtherGres(list: string | undefined): Record<string, string> | undefined {
  const others = readGres(list).filter(({ name }) => name !== "gpu");
  if (others.length === 0) return undefined;
  return Object.fromEntries(others.map(({ name, type, count }) => [type ? `${name}:${type}` : name, count]));
}

function countGpus(list: string | undefined): Map<string | null, number> {
  const counts = new Map<string | null, number>();
  for (const { name, type, count } of readGres(list)) {
    // A model is listed once for each socket that has some.
    if (name === "gpu") counts.set(type, (counts.get(type) ?? 0) + (readNumber(count) ?? 0));
  }
  return counts;
}

/** Reads `NAME[:TYPE][:no_consume][:COUNT][(where)]`, separated by commas. */
function readGres(list = "") {
  const entries = list.replace(/:\(null\)|:no_consume|\([^)]*\)/g, "").split(",");
  return entries.filter(Boolean).map((entry) => {
    const [name = "", ...rest] = entry.split(":");
    const count = (/^\d+[KMGTP]?$/.test(rest.at(-1) ?? "") && rest.pop()) || "1";
    return { name, type: rest.join(":") || null, count };
  });
}

function sum(counts: Iterable<number> = []): number | undefined {
  const all = [...counts];
  return all.length ? all.reduce((a, b) => a + b) : undefined;
}
