import type { Client } from "@hpc/client";
import { ConfigError, fields, Memory } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { choosePartitions } from "../cluster/choices.ts";
import { haveNone } from "../cluster/nodes.ts";
import { selectNodes } from "../cluster/select-nodes.ts";
import type { NodeStatus, Snapshot } from "../cluster/snapshot.ts";
import { sumKnown } from "../totals.ts";
import type {
  ResourceAmounts,
  ResourceWatchEvent,
  ResourceWatchSummary,
  WatchResourcesOptions,
} from "./api.ts";
import { openLookout } from "./lookout.ts";
import { iso, record, repeat } from "./repeat.ts";

type Kind = keyof ResourceAmounts;

const NOUNS: Record<Kind, string> = { gpus: "GPUs", cpus: "CPUs", memoryBytes: "memory" };

const Thresholds = fields.object({
  minGpus: fields.integer(1).optional(),
  minCpus: fields.integer(1).optional(),
  minMem: fields.memory().optional(),
});

/**
 * Returns when so much is free on the nodes together, or with `continuous` reports each crossing. What is offline
 * or stranded is not free. Throws a `ConfigError` if the scheduler does not say how much is.
 */
export async function watchResources(
  client: Client,
  options: WatchResourcesOptions,
): Promise<ResourceWatchSummary> {
  const wanted = readThresholds(options);
  const kinds = (Object.keys(NOUNS) as Kind[]).filter((kind) => wanted[kind] !== null);
  const { partition = null, continuous = false } = options;
  const lookout = openLookout(client);
  const events: ResourceWatchEvent[] = [];
  const callbacks = { waiting: undefined, available: options.onAvailable, exhausted: options.onExhausted };
  let last = null as Reading | null;

  const summary = await repeat<Reading>(
    {
      async check({ now, warn }) {
        // A scheduler that never lists nodes is told from one that is down by its whole snapshot.
        const snapshot = await lookout
          .look({ only: "nodes" })
          .catch((error) => (last ? Promise.reject(error) : lookout.look({})));
        snapshot.warnings.forEach(warn);
        const nodes = selectNodes(snapshot, { partition: options.partition });
        // A node whose line was malformed has not lost its resources.
        if (last && snapshot.warnings.length && nodes.length < last.nodes) return last;
        const free = freeOn(nodes, openNodes(snapshot, options.partition));
        for (const kind of kinds) {
          if (free[kind] === null || !snapshot.nodes.length) {
            throw new ConfigError(
              `${snapshot.scheduler} gives no figure for free ${NOUNS[kind]}, so it cannot be watched.`,
            );
          }
          const total = sumKnown(nodes, (node) => node[kind].total) ?? 0;
          if (total < (wanted[kind] as number))
            warn(beyondReach(kind, total, wanted[kind] as number, partition));
        }
        const isEnough = kinds.every((kind) => (free[kind] as number) >= (wanted[kind] as number));
        return { at: iso(now), free, isEnough, nodes: nodes.length };
      },
      async tell(reading, call) {
        const { at, free, isEnough } = reading;
        const before = last;
        last = reading;
        if (before?.isEnough === isEnough) return false;
        const type = isEnough ? "available" : before ? "exhausted" : "waiting";
        const event: ResourceWatchEvent = { type, at, partition, wanted, free };
        record(events, event);
        await call(event, options.onEvent, callbacks[type]);
        return isEnough && !continuous;
      },
    },
    options,
  );
  return { ...summary, partition, wanted, free: last?.free ?? null, events };
}

interface Reading {
  at: string;
  free: ResourceAmounts;
  isEnough: boolean;
  nodes: number;
}

function readThresholds({ minGpus, minCpus, minMem }: WatchResourcesOptions): ResourceAmounts {
  if ((minGpus ?? minCpus ?? minMem) === undefined) {
    throw new ConfigError("There is nothing to wait for. Give a least number of GPUs or CPUs, or of memory.");
  }
  const read = validate(Thresholds, { minGpus, minCpus, minMem });
  return { gpus: read.minGpus ?? null, cpus: read.minCpus ?? null, memoryBytes: read.minMem?.bytes ?? null };
}

/** A node that is well offers nothing while the partitions that lead to it start no jobs. */
function openNodes(snapshot: Snapshot, partition: string | undefined): (node: NodeStatus) => boolean {
  const chosen = partition === undefined ? null : choosePartitions(snapshot, partition);
  const closed = new Set(snapshot.partitions.filter(({ available }) => !available).map(({ name }) => name));
  return ({ partitions }) =>
    !partitions.length || partitions.some((name) => !closed.has(name) && (chosen?.has(name) ?? true));
}

function freeOn(nodes: readonly NodeStatus[], isOpen: (node: NodeStatus) => boolean): ResourceAmounts {
  const sum = (kind: Kind) => {
    // The certain zero of a node that is down, or has none, says nothing of the others.
    const offering = nodes.filter((node) => node.available && isOpen(node) && node[kind].total);
    const isCounted = !nodes.length || nodes.some((node) => node[kind].total) || haveNone(nodes, kind);
    return offering.length ? sumKnown(offering, (node) => node[kind].free) : isCounted ? 0 : null;
  };
  return { gpus: sum("gpus"), cpus: sum("cpus"), memoryBytes: sum("memoryBytes") };
}

function beyondReach(kind: Kind, total: number, wanted: number, partition: string | null): string {
  const text = (amount: number) => (kind === "memoryBytes" ? Memory.bytes(amount).toRoundedString() : amount);
  const place = partition === null ? "The cluster" : `Partition ${partition}`;
  const noun = kind === "memoryBytes" ? "of memory" : NOUNS[kind];
  return `${place} has ${text(total)} ${noun} in all, so ${text(wanted)} can never be free unless nodes are added.`;
}
