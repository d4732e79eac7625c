import type { Allotment } from "@hpc/client/internal";
import { isTerminal, type JobState, type MeasuredJob } from "@hpc/core";
import type { Sources } from "./pairing.ts";
import type { Facts } from "./waste.ts";

const ONE_NODE = "It is that of one node.";

/** The scheduler's figures come first, as it sees every node. hpc's verdict and name do, as they are the user's. */
export function factsOf(
  { measured, own }: Sources,
  context: { scheduler: string; user: string; now: number },
): Facts {
  const { allotment, job } = own ?? {};
  const { resources, recorded } = allotment ?? {};
  const state = (allotment?.state ?? measured?.state) as JobState;
  const address = allotment?.address ?? measured;
  const nodes = measured?.nodes ?? measured?.hosts?.length ?? (resources && (resources.nodes ?? 1));
  const cpus = measured?.cpus ?? allotment?.totalCpus ?? undefined;
  // Of an adopted job, hpc knows only what the scheduler once said.
  const gpusPerNode = resources?.gpus ?? (allotment?.token ? 0 : null);
  const startedAt = allotment?.startedAt ?? (state === "QUEUED" ? null : measured?.startedAt?.toISOString());
  const finishedAt = isTerminal(state)
    ? (allotment?.finishedAt ?? measured?.finishedAt?.toISOString())
    : null;
  const end = state === "RUNNING" ? context.now : Date.parse(finishedAt ?? "");
  const span = startedAt && end ? Math.max(0, end - Date.parse(startedAt)) : undefined;
  // Schedulers count whole seconds, which makes a short job's share of its CPUs meaningless.
  const elapsed = startedAt
    ? ((own ? span : undefined) ?? measured?.elapsed?.milliseconds ?? span)
    : undefined;
  return {
    id: allotment?.id ?? null,
    attempt: allotment?.attempt ?? null,
    scheduler: context.scheduler,
    schedulerJobId: address?.schedulerJobId ?? null,
    taskIndex: address?.taskIndex ?? null,
    name: job?.name ?? measured?.name ?? null,
    user: measured?.user ?? (allotment?.token ? context.user : null),
    state,
    partition: measured?.partition ?? allotment?.partition ?? null,
    submittedAt: allotment?.submittedAt ?? measured?.submittedAt?.toISOString() ?? null,
    startedAt: startedAt ?? null,
    finishedAt: finishedAt ?? null,
    elapsedSeconds: elapsed === undefined ? null : elapsed / 1000,
    timeLimitSeconds: measured?.time?.seconds ?? resources?.timeSeconds ?? null,
    nodes: nodes ?? null,
    cpus: cpus ?? null,
    // Either may have missed something: the scheduler what ended between its samples, the wrapper what it did not start.
    cpuSeconds: startedAt ? larger(measured?.cpuSeconds, recorded?.cpuSeconds) : null,
    memoryBytes: memoryOf(measured, allotment, { nodes, cpus }),
    ...peakOf(measured, allotment, nodes),
    gpus: measured?.gpus ?? (gpusPerNode === null ? null : gpusPerNode * (nodes ?? 1)),
    diskReadBytes: larger(measured?.diskReadBytes, recorded?.diskReadBytes),
    diskWrittenBytes: larger(measured?.diskWrittenBytes, recorded?.diskWrittenBytes),
  };
}

function memoryOf(
  measured: MeasuredJob | undefined,
  allotment: Allotment | undefined,
  { nodes = 1, cpus }: { nodes?: number; cpus?: number },
): number | null {
  const { memoryBytes, memoryPer } = allotment?.resources ?? {};
  const granted = measured?.mem ?? measured?.memPerCpu;
  const isPerCpu = granted ? !measured?.mem : memoryPer === "cpu";
  // A request of 0 asks for the whole node, whatever that has.
  return (granted?.bytes ?? memoryBytes ?? 0) * (isPerCpu ? (cpus ?? 0) : nodes) || null;
}

function peakOf(measured: MeasuredJob | undefined, allotment: Allotment | undefined, nodes = 1) {
  const reported = (measured?.peakTotalMemory ?? measured?.peakMemory)?.bytes ?? 0;
  const { peakMemoryBytes = null, peakDoubt = null } = allotment?.recorded ?? {};
  if (reported <= (peakMemoryBytes ?? 0)) return { peakMemoryBytes, peakDoubt };
  const isOneNode = nodes > 1 && !measured?.peakTotalMemory;
  return { peakMemoryBytes: reported, peakDoubt: measured?.peakDoubt ?? (isOneNode ? ONE_NODE : null) };
}

function larger(...figures: (number | null | undefined)[]): number | null {
  const known = figures.filter((figure) => typeof figure === "number");
  return known.length ? Math.max(...known) : null;
}
