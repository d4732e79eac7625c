import { type MeasuredJob, Memory } from "@hpc/core";
import { hasEnded, type JobRecord } from "./record.ts";
import { type Pairs, readNumber } from "./scontrol.ts";
import { peakBytes, totalBytes } from "./steps.ts";
import type { Row } from "./table.ts";
import { readDate, readMemory, readSeconds, tresValue } from "./units.ts";

type Usage = Pick<
  MeasuredJob,
  "cpuSeconds" | "peakMemory" | "peakTotalMemory" | "peakDoubt" | "diskReadBytes" | "diskWrittenBytes"
>;

/** What `measure` needs of sacct, beside its usual columns. */
export const USAGE_COLUMNS = ["TotalCPU", "TRESUsageOutTot"];

const DEFAULT_SAMPLE_SECONDS = 30;
/** With fewer samples than this, the highest says little about the peak. */
const ENOUGH_SAMPLES = 4;

/** Adds up a job's steps. `config` is the cluster's, which says how often they were sampled. */
export function measure(record: JobRecord, steps: readonly Row[], config?: Pairs): Usage {
  const sum = (amount: (step: Row) => number | undefined) => {
    const known = steps.map(amount).filter((each) => each !== undefined);
    return known.length ? known.reduce((a, b) => a + b) : undefined;
  };
  const [onOneNode, onAll] = [highest(steps, peakBytes), highest(steps, totalBytes)];
  const isGathered = steps.some(({ tresusageintot }) => tresusageintot);
  const milliseconds = sum(cpuMilliseconds) ?? cpuMilliseconds(record.row);
  return {
    // A site that gathers nothing shows a time of zero.
    cpuSeconds: milliseconds || isGathered ? milliseconds / 1000 : undefined,
    peakMemory: onOneNode ? Memory.bytes(onOneNode) : undefined,
    peakTotalMemory: onAll ? Memory.bytes(onAll) : undefined,
    peakDoubt: onAll ? doubt(record, steps, config) : undefined,
    diskReadBytes: sum((step) => diskBytes(step.tresusageintot)),
    diskWrittenBytes: sum((step) => diskBytes(step.tresusageouttot)),
  };
}

/** TotalCPU is finer, but misses the children of a task that was killed. The samples have those. */
function cpuMilliseconds({ totalcpu, tresusageintot }: Row): number {
  const read = (text = "") => {
    const [clock, fraction = 0] = text.split(".");
    return (readSeconds(clock) ?? 0) + (readNumber(`0.${fraction}`) ?? 0);
  };
  return Math.round(1000 * Math.max(read(totalcpu), read(tresValue(tresusageintot, "cpu"))));
}

function diskBytes(tres: string | undefined): number | undefined {
  const text = tresValue(tres, "fs/disk");
  return text === "0" ? 0 : readMemory(text, "B")?.bytes;
}

/** Steps that run side by side add up, and those that follow each other do not. */
function highest(steps: readonly Row[], bytesOf: (step: Row) => number): number {
  let most = 0;
  const changes: [time: number, bytes: number][] = [];
  for (const step of steps) {
    const bytes = bytesOf(step);
    const start = readDate(step.start)?.getTime() ?? 0;
    const end = readDate(step.end)?.getTime() ?? Number.MAX_SAFE_INTEGER;
    most = Math.max(most, bytes);
    if (end > start) changes.push([start, bytes], [end, -bytes]);
  }
  let held = 0;
  for (const [, bytes] of changes.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    held += bytes;
    most = Math.max(most, held);
  }
  return Math.min(most, Number.MAX_SAFE_INTEGER);
}

function doubt({ facts }: JobRecord, steps: readonly Row[], config?: Pairs): string | undefined {
  if (facts.cause === "OUT_OF_MEMORY") return "It was killed for memory before it had all that it wanted.";
  if (!hasEnded(facts)) return "It is still running.";
  const [, setting] = /(?:^|task=)(\d+)/.exec(config?.get("JobAcctGatherFrequency") ?? "") ?? [];
  const interval = Number(setting ?? DEFAULT_SAMPLE_SECONDS);
  if (interval === 0) return "Slurm looks at memory here only when a step ends.";
  // The script and the extern step last as long as the job, while other steps do the work.
  const launched = steps.filter(({ jobid = "" }) => /\.\d/.test(jobid));
  const isBrief = ({ elapsedraw }: Row) => Number(elapsedraw) < ENOUGH_SAMPLES * interval;
  return (launched.length ? launched : steps).every(isBrief)
    ? `Slurm samples memory every ${interval}s, which is too seldom for work this short.`
    : undefined;
}
