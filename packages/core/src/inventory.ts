import type { Duration } from "./duration.ts";
import type { Memory } from "./memory.ts";

// What a cluster has. A fact that the scheduler does not give is left out, and is never zero.

export interface Inventory {
  /** The cluster's own name for itself. */
  cluster?: string;
  /** One for each host, however many partitions or queues it serves. */
  nodes: NodeInfo[];
  partitions: PartitionInfo[];
}

export interface NodeInfo {
  name: string;
  state: "idle" | "mixed" | "full" | "drained" | "down" | "maintenance" | "reserved" | "unknown";
  /** The scheduler's own words. */
  rawState: string;
  reason?: string;
  /** Whether it takes new jobs, room allowing. */
  available: boolean;
  partitions: string[];
  /** `used` is what jobs have been given, and not what they consume. `unavailable` ones are part of the total. */
  cpus?: { total: number; used?: number; unavailable?: number };
  memory?: { total: Memory; used?: Memory; consumed?: Memory };
  /** By model, as a job would name it. An empty list means none. */
  gpus?: { model: string | null; total: number; used?: number }[];
  load?: number;
  features?: string[];
  /** The site's own resources, as text. */
  resources?: Record<string, string>;
}

/** A limit that is left out is unlimited or unknown. */
export interface PartitionInfo {
  name: string;
  /** Whether it takes jobs and starts them. */
  available: boolean;
  rawState: string;
  isDefault?: boolean;
  /** It is hidden, or is not for ordinary jobs. */
  restricted?: boolean;
  preemptible?: boolean;
  maxTime?: Duration;
  defaultTime?: Duration;
  minNodes?: number;
  maxNodes?: number;
  /** For a whole job. */
  maxCpus?: number;
  maxGpus?: number;
  /** Per node. */
  maxMem?: Memory;
  maxMemPerCpu?: Memory;
  defaultMemPerCpu?: Memory;
  /** Set when only these may use it. */
  accounts?: string[];
  qos?: string[];
}

/** An account that this user may charge. */
export interface AccountInfo {
  name: string;
  isDefault?: boolean;
  qos?: string[];
  /** The most that may run at once, and how much of that is taken. */
  caps?: Amounts;
  used?: Amounts;
}

export interface Amounts {
  cpus?: number;
  gpus?: number;
  mem?: Memory;
  jobs?: number;
}

export type Answer<Value> = ({ outcome: "answered" } & Value) | { outcome: "unanswered"; message: string };
