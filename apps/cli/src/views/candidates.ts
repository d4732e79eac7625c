import type { Candidate } from "@hpc/topology";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";

/** Each account and partition, best first. */
export function candidateLines(candidates: readonly Candidate[]): Line[] {
  if (!candidates.length) return ["There is nothing to explain: no preset places this job. See hpc presets."];
  const heading = (key: "account" | "partition") =>
    candidates.some((each) => each[key]) ? key.toUpperCase() : "";
  return table([
    [heading("account"), heading("partition"), "VERDICT", "WHY"].map((text) => toned("dim", text)),
    ...candidates.map((each) => [each.account ?? "", each.partition ?? "", verdict(each), each.reason]),
  ]);
}

function verdict({ chosen, fits }: Candidate): Line {
  if (chosen) return toned("green", "chosen");
  return fits ? "fits" : toned("yellow", "ruled out");
}
