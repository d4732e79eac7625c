import type { Finding } from "@hpc/client/doctor";
import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { counted } from "./phrases.ts";

const TONES = { ok: "green", warning: "yellow", failure: "red" } as const;

export function findingLines(findings: readonly Finding[]): Line[] {
  const rows = findings.flatMap(({ check, level, message, remedy }): Line[][] => [
    ...message
      .split("\n")
      .map((line, at) => (at ? ["", "", line] : [toned(TONES[level], level), check, line])),
    ...(remedy ? [["", "", [toned("bold", "Try: "), remedy]]] : []),
  ]);
  const tally = (["failure", "warning"] as const).flatMap((level) => {
    const count = findings.filter((each) => each.level === level).length;
    return count ? [counted(count, level)] : [];
  });
  return [...table(rows), "", tally.length ? `${tally.join(" and ")}.` : "All is well."];
}
