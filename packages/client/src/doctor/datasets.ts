import type { Dataset } from "../api.ts";
import { type Finding, findingsOf } from "./finding.ts";

const { ok, warning } = findingsOf("datasets");

const DAY_MS = 86_400_000;
const FRESH_DAYS = 30;

export function checkDatasets(datasets: readonly Dataset[], now: number): Finding[] {
  const findings = datasets.flatMap(({ name, cluster, path, verifiedAt, missing }) => {
    const verify = `On ${cluster}, run hpc data verify ${name}.`;
    if (missing) {
      const remedy = `Restore it and run hpc data verify ${name}, or give its new place with hpc data add.`;
      return [warning(`${name} was missing from ${path} on ${cluster} at the last look.`, remedy)];
    }
    if (!verifiedAt) return [warning(`${name} has never been verified on ${cluster}.`, verify)];
    const days = (now - Date.parse(verifiedAt)) / DAY_MS;
    return days > FRESH_DAYS
      ? [warning(`${name} was last verified on ${cluster} ${Math.floor(days)} days ago.`, verify)]
      : [];
  });
  return findings.length || !datasets.length
    ? findings
    : [ok(`Each was verified within ${FRESH_DAYS} days.`)];
}
