import type { Dataset } from "@hpc/client";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { ago } from "./time.ts";

export function datasetTable(datasets: readonly Dataset[], now = Date.now()): Line[] {
  if (!datasets.length) return [];
  return table([
    ["NAME", "CLUSTER", "VERIFIED", "PATH"].map((text) => toned("dim", text)),
    ...datasets.map((each) => [each.name, each.cluster, verified(each, now), each.path]),
  ]);
}

function verified({ missing, verifiedAt }: Dataset, now: number): Line {
  if (missing) return toned("red", "missing");
  return verifiedAt ? ago(verifiedAt, now) : toned("yellow", "never");
}
