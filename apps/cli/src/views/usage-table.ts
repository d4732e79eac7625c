import { Duration, Memory } from "@hpc/core";
import type { JobUsage, UsageReport, UsageTotals } from "@hpc/monitoring";
import { type Line, paint, toned } from "../output/style.ts";
import { columnTable, NO_NOTE, schedulerIdText, sizeText, UNKNOWN } from "./columns.ts";
import { counted, joined, stateSpan } from "./phrases.ts";
import { roughLength } from "./time.ts";

const DOUBTS_SHOWN = 3;
const EXTRA =
  "X is the memory above the site's grant per CPU. Unused, it counts as the CPUs that it could serve.";

/** A row to each run, then the totals and the suggested requests. */
export function usageLines(
  { jobs, totals }: UsageReport,
  { verbose = false } = {},
  now = Date.now(),
): Line[] {
  if (!jobs.length) return [];
  const hasGrant = jobs.some((job) => job.extraMemoryBytes !== null);
  const showsAll =
    verbose || !hasGrant || jobs.some((job) => job.memoryBytes && job.extraMemoryBytes === null);
  const isShared = jobs.some((job) => job.user !== jobs[0]?.user);
  const spare = (rank: number) => (verbose ? 0 : rank);
  const rows = columnTable(
    jobs,
    [
      { heading: "ID", cell: idText },
      { heading: "NAME", cell: (job) => job.name, clips: !verbose },
      { heading: "USER", cell: (job) => job.user, clips: !verbose, spare: spare(isShared ? 0 : 6) },
      { heading: "STATE", cell: (job) => stateSpan(job.state) },
      {
        heading: "AGE",
        cell: (job) => job.submittedAt && roughLength(now - Date.parse(job.submittedAt)),
        spare: spare(3),
      },
      { heading: "TIME", cell: (job) => known(job.elapsedSeconds, (seconds) => roughLength(seconds * 1000)) },
      { heading: "CPUS", cell: (job) => job.cpus },
      { heading: "WASTED", cell: (job) => job.cpusWasted },
      showsAll && { heading: "MEM", cell: (job) => known(job.memoryBytes, sizeText) },
      showsAll && { heading: "PEAK", cell: (job) => peakText(job, 0) },
      hasGrant && { heading: "XMEM", cell: (job) => known(job.extraMemoryBytes, sizeText) },
      !showsAll && {
        heading: "XPEAK",
        cell: (job) => peakText(job, (job.memoryPerCpuBytes ?? 0) * (job.cpus ?? 0)),
      },
      { heading: "GPUS", cell: (job) => job.gpus, spare: spare(jobs.some((job) => job.gpus) ? 1 : 7) },
      { heading: "READ", cell: (job) => known(job.diskReadBytes, sizeText), spare: spare(4) },
      { heading: "WRITE", cell: (job) => known(job.diskWrittenBytes, sizeText), spare: spare(5) },
      { heading: "WASTED-H", cell: (job) => known(job.cpuHoursWasted, hours) },
    ],
    NO_NOTE,
  );
  const isCut = ["USER", "GPUS", "WRITE"].some((heading) => !paint(rows[0] ?? "", false).includes(heading));
  const doubts = [...new Set(jobs.flatMap((job) => job.peakDoubt ?? []))].slice(0, DOUBTS_SHOWN);
  const remarks = [
    ...doubts.map((doubt) => `+ The true peak may be higher. ${doubt}`),
    ...(hasGrant ? [EXTRA] : []),
    ...(showsAll ? [] : ["--verbose shows all memory."]),
    ...(isCut ? ["Some columns do not fit. --verbose shows them."] : []),
  ];
  return [
    ...rows,
    ...remarks.map((text) => toned("dim", text)),
    "",
    totalsText(totals),
    ...suggestions(jobs, isShared),
  ];
}

function idText({ id, attempt, schedulerJobId, taskIndex }: JobUsage): string {
  if (id) return attempt && attempt > 1 ? `${id} #${attempt}` : id;
  return schedulerIdText({ schedulerJobId, taskIndex });
}

function peakText({ peakMemoryBytes, peakDoubt }: JobUsage, above: number): string | null {
  return known(peakMemoryBytes, (bytes) => `${sizeText(Math.max(0, bytes - above))}${peakDoubt ? "+" : ""}`);
}

function totalsText({
  jobs,
  measuredJobs,
  cpuHours,
  cpuHoursWasted,
  gpuHours,
  ...disk
}: UsageTotals): string {
  const share =
    cpuHours && cpuHoursWasted !== null ? ` (${Math.round((cpuHoursWasted / cpuHours) * 100)}%)` : "";
  const among = measuredJobs < jobs ? ` in the ${measuredJobs} measured` : "";
  return `Total: ${joined([
    counted(jobs, "job"),
    cpuHours === null || cpuHoursWasted === null
      ? `${UNKNOWN} CPU-hours wasted`
      : `${hours(cpuHoursWasted)} CPU-hours wasted of ${hours(cpuHours)}${share}${among}`,
    gpuHours && `${hours(gpuHours)} GPU-hours`,
    known(disk.diskReadBytes, (bytes) => `${sizeText(bytes)} read`),
    known(disk.diskWrittenBytes, (bytes) => `${sizeText(bytes)} written`),
  ])}.`;
}

function suggestions(jobs: readonly JobUsage[], isShared: boolean): string[] {
  const lines = jobs.flatMap(({ suggestion, name, user }) => {
    if (!suggestion) return [];
    const flags = [
      known(suggestion.cpus, (cpus) => `--cpus ${cpus}`),
      known(suggestion.memoryBytes, (bytes) => `--mem ${Memory.bytes(bytes)}`),
      known(suggestion.timeSeconds, (seconds) => `--time ${Duration.seconds(seconds)}`),
    ];
    return `Suggested request for ${name ?? UNKNOWN}${isShared ? ` (${user})` : ""}: ${flags.filter(Boolean).join(" ")}`;
  });
  return [...new Set(lines)];
}

function known(figure: number | null, show: (figure: number) => string): string | null {
  return figure === null ? null : show(figure);
}

function hours(count: number): string {
  return count.toFixed(count < 100 ? 2 : 0);
}
