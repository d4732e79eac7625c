// The shapes that `hpc top --json` prints. What is unknown is null.

/** What a job is doing at one moment. */
export interface JobLook {
  /** hpc's own id, if the job is one of its own. */
  id: string | null;
  schedulerJobId: string;
  taskIndex: number | null;
  takenAt: string;
  nodes: NodeLook[];
  warnings: string[];
}

export interface NodeLook {
  name: string | null;
  /** Busiest first. Null when the node could not be entered. */
  processes: ProcessLook[] | null;
  gpus: GpuLook[] | null;
}

export interface ProcessLook {
  pid: number;
  parentPid: number;
  /** The kernel's letter: R runs, S sleeps, D waits for a disk. */
  state: string;
  threads: number;
  /** Over the last second. One busy CPU is 100. */
  cpuPercent: number;
  /** Resident. */
  memoryBytes: number;
  command: string;
}

export interface GpuLook {
  index: number | null;
  uuid: string | null;
  model: string | null;
  /** Null when nothing tells the job's GPUs from the node's others. */
  isOwn: true | null;
  /** Unknown for a GPU that is split by MIG. */
  loadPercent: number | null;
  memoryBytes: { total: number | null; used: number | null };
  /** Its MIG devices: the job's own, where that can be told. */
  slices: { profile: string; uuid: string }[];
  processes: { pid: number; name: string | null; memoryBytes: number | null; isOwn: boolean | null }[];
}
