import { Duration, type ListedJob, Memory, type NodeInfo, type PartitionInfo, type Survey } from "@hpc/core";
import { chance, favouring } from "./chance.ts";

export const DEMO_USER = "you";

/** Name, account, full name, and what their jobs are called. */
export const GROUPS = [
  ["climate", "earth", "Climate modelling", "ocean-spinup"],
  ["genomics", "life", "Genomics core", "align-reads"],
  ["quantum", "physics", "Quantum materials", "dft-relax"],
  ["fluids", "eng", "Fluid dynamics", "les-channel"],
  ["astro", "physics", "Astrophysics", "nbody"],
  ["neuro", "life", "Neuroimaging", "fmri-prep"],
  ["proteins", "life", "Protein folding", "md-replica"],
  ["seismic", "earth", "Seismology", "wave-invert"],
] as const;

/** Each node is cut into equal slots, in which one invented job follows another. */
const KINDS = [
  { partition: "cpu", stem: "cn", share: 0.8, cpus: 16, gibibytes: 128, gpus: 0, slots: [4, 8, 16, 2] },
  { partition: "gpu", stem: "gpu", share: 0.14, cpus: 16, gibibytes: 256, gpus: 4, slots: [4, 8] },
  { partition: "bigmem", stem: "mem", share: 0.06, cpus: 20, gibibytes: 1024, gpus: 0, slots: [10, 5] },
];

const OUT_OF_SERVICE = new Map<number, Pick<NodeInfo, "state" | "reason">>([
  [6, { state: "drained", reason: "Memory errors on DIMM B2" }],
  [41, { state: "down", reason: "Not responding" }],
  [42, { state: "down", reason: "Not responding" }],
  [90, { state: "maintenance", reason: "Driver upgrade" }],
]);

const PARTITIONS: PartitionInfo[] = [
  { name: "cpu", available: true, rawState: "UP", isDefault: true, maxTime: Duration.days(2) },
  { name: "gpu", available: true, rawState: "UP", maxTime: Duration.days(1) },
  { name: "bigmem", available: true, rawState: "UP", maxTime: Duration.days(2) },
  { name: "long", available: false, rawState: "DOWN", maxTime: Duration.days(14) },
];

export interface Moment {
  seed: number;
  /** When the demo began, in milliseconds. */
  start: number;
  /** Since then. */
  seconds: number;
}

/** An invented cluster at one moment. The nodes that `mine` name are left to those jobs. */
export function inventSurvey(
  moment: Moment,
  size: { nodes: number; queued: number },
  mine: readonly ListedJob[],
): Survey {
  const jobs = [...mine];
  const nodes: NodeInfo[] = [];
  for (const kind of KINDS) {
    const count = Math.round(size.nodes * kind.share);
    for (let number = 1; number <= count; number++) {
      const name = `${kind.stem}${String(number).padStart(String(count).length, "0")}`;
      const trouble = OUT_OF_SERVICE.get(nodes.length % 100);
      const own = mine.filter(({ hosts }) => hosts?.[0]?.name === name);
      const others = trouble || own.length ? [] : inventJobs(moment, kind, name, nodes.length);
      jobs.push(...others);
      nodes.push({
        ...inventNode(moment, kind, name, nodes.length, [...own, ...others]),
        ...(trouble && { ...trouble, rawState: trouble.state, available: false }),
      });
    }
  }
  const first = Math.floor(moment.seconds / 4);
  const waiting = size.queued + Math.round(6 * Math.sin(moment.seconds / 15));
  for (let at = first; at < first + waiting; at++) jobs.push(inventWaiting(moment, at));
  return { cluster: "example", nodes, partitions: PARTITIONS, jobs };
}

type Kind = (typeof KINDS)[number];

function inventJobs({ seed, start, seconds }: Moment, kind: Kind, node: string, place: number): ListedJob[] {
  const cpus = favouring(kind.slots, chance(seed, place));
  const slots = kind.cpus / cpus;
  const isSpare = chance(seed, place, 1) < 0.07;
  return Array.from({ length: isSpare ? 0 : slots }, (_, slot) => slot).flatMap((slot) => {
    const length = Math.round(40 * 400 ** chance(seed, place, slot, 2));
    const age = seconds + Math.floor(length * chance(seed, place, slot, 3));
    const turn = Math.floor(age / length);
    const draw = (salt: number) => chance(seed, place, slot, turn, salt);
    if (draw(4) < 0.17) return [];
    // Neighbouring nodes tend to go to one user, as wide submissions do.
    const [user, account, , name] = favouring(
      GROUPS,
      draw(5) < 0.7 ? chance(seed, Math.floor(place / 5), 6) : draw(7),
    );
    const startedAt = new Date(start + (seconds - (age % length)) * 1000);
    const memoryShare = draw(8) < 0.06 && slot === 0 ? 1 : 0.3 + 0.6 * draw(9);
    return {
      schedulerJobId: `${500_000 + (place * 8 + slot) * 50 + (turn % 50)}`,
      state: "RUNNING",
      rawState: "RUNNING",
      name,
      user,
      account,
      partition: kind.partition,
      cpus,
      nodes: 1,
      startedAt,
      submittedAt: new Date(+startedAt - 3e6 * draw(10)),
      gpus: kind.gpus / slots,
      mem: Memory.gibibytes(Math.round((kind.gibibytes / slots) * memoryShare)),
      time: Duration.hours(Math.ceil(length / 3000)),
      hosts: [{ name: node, cpus, cores: Array.from({ length: cpus }, (_, core) => slot * cpus + core) }],
    } satisfies ListedJob;
  });
}

function inventNode(
  { seed, seconds }: Moment,
  kind: Kind,
  name: string,
  place: number,
  jobs: readonly ListedJob[],
): NodeInfo {
  const sum = (of: (job: ListedJob) => number | undefined) =>
    jobs.reduce((total, job) => total + (of(job) ?? 0), 0);
  const used = sum(({ cpus }) => cpus);
  const total = Memory.gibibytes(kind.gibibytes);
  // Now and then the jobs take all the memory, which strands the cores that are left.
  const isCrammed = used > 0 && chance(seed, place, 11) < 0.2;
  const reserved = isCrammed ? total.bytes : sum(({ mem }) => mem?.bytes);
  const effort = chance(seed, place, 12) < 0.25 ? 0.2 + 0.4 * chance(seed, place, 13) : 0.96;
  const state = used === 0 ? "idle" : used < kind.cpus ? "mixed" : "full";
  return {
    name,
    state,
    rawState: state,
    available: true,
    partitions: [kind.partition],
    cpus: { total: kind.cpus, used },
    memory: {
      total,
      used: Memory.bytes(reserved),
      consumed: Memory.bytes(Math.round(reserved * (0.4 + 0.6 * chance(seed, place, 14)))),
    },
    gpus: kind.gpus ? [{ model: "a100", total: kind.gpus, used: sum(({ gpus }) => gpus) }] : [],
    load: used * (effort + 0.04 * Math.sin(seconds / 5 + place)),
    features: ["avx512"],
    resources: { rack: `${1 + Math.floor(place / 20)}` },
  };
}

function inventWaiting({ seed, start }: Moment, at: number): ListedJob {
  const [user, account, , name] = favouring(GROUPS, chance(seed, at, 20));
  const { name: partition, available } = favouring(PARTITIONS, chance(seed, at, 21));
  return {
    schedulerJobId: `${9_000_000 + at}`,
    state: "QUEUED",
    rawState: "PENDING",
    name,
    user,
    account,
    partition,
    reason: available ? "Jobs of higher priority are ahead of it." : "Its partition is down.",
    cpus: 8,
    time: Duration.hours(4),
    submittedAt: new Date(start - Math.round(7e6 * chance(seed, at, 22))),
  };
}
