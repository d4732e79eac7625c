import type { Cause, JobState } from "@hpc/core";

/** One attempt of an invented job. Times are seconds from the demo's start. */
export interface Try {
  queued: number;
  /** Infinite for what never starts, or never ends. */
  starts: number;
  ends: number;
  gibibytes: number;
  hours: number;
  /** Default: success. */
  ending?: { state: JobState; cause?: Cause; exitCode?: number; reason: string; action?: string };
}

/** An invented job, from which its status at any moment follows. */
export interface Plot {
  id: string;
  name: string;
  command: string;
  node: string;
  cpus: number;
  gpus?: number;
  tries: Try[];
  /** Why it waits. */
  reason?: string;
  remedy?: string;
  after?: string;
  array?: { total: number; parallel: number; failing: number[] };
  /** The step of the invented run that it is. */
  step?: string;
  /** It was submitted without hpc. */
  isForeign?: boolean;
}

export const NEVER = Number.POSITIVE_INFINITY;

const [MINUTE, HOUR] = [60, 3600];

const once = (
  queued: number,
  starts: number,
  ends: number,
  gibibytes: number,
  hours: number,
  ending?: Try["ending"],
) => [{ queued, starts, ends, gibibytes, hours, ending }];

export function inventPlots(): Plot[] {
  return [
    {
      id: "k3v9x2ab",
      name: "train-resnet",
      command: "python train.py --lr 1e-3",
      node: "gpu03",
      cpus: 8,
      gpus: 2,
      tries: [
        ...once(-5 * HOUR, -4.9 * HOUR, -4.7 * HOUR, 32, 2, {
          state: "FAILED",
          cause: "OUT_OF_MEMORY",
          reason: "It ran out of memory at 32G.",
          action: "bump_mem(1.5x) raised the memory to 48G.",
        }),
        ...once(-4.7 * HOUR, -4.5 * HOUR, -2.5 * HOUR, 48, 2, {
          state: "TIMED_OUT",
          cause: "TIME_LIMIT",
          reason: "It reached its time limit of 2h.",
          action: "bump_time(2x) raised the time to 4h.",
        }),
        ...once(-2.5 * HOUR, -2.3 * HOUR, HOUR, 48, 4),
      ],
    },
    {
      id: "p7m2c4de",
      name: "sweep-lr",
      command: "python sweep.py {}",
      node: "cn12",
      cpus: 1,
      array: { total: 400, parallel: 12, failing: [17, 130] },
      tries: once(-5.2 * HOUR, -9 * MINUTE, 6 * MINUTE, 4, 1),
    },
    {
      id: "w8h5t6fg",
      name: "md-equilibrate",
      command: "gmx mdrun -deffnm npt",
      node: "cn23",
      cpus: 16,
      tries: once(-8 * HOUR, -7.4 * HOUR, 25 * MINUTE, 64, 8),
    },
    {
      id: "r4n8b3hj",
      name: "finetune",
      command: "python finetune.py",
      node: "gpu07",
      cpus: 16,
      gpus: 4,
      reason: "It waits for GPUs to come free.",
      tries: once(-12 * MINUTE, 90, 5 * HOUR, 128, 6),
    },
    {
      id: "d2q6z9km",
      name: "evaluate",
      command: "python evaluate.py",
      node: "gpu03",
      cpus: 4,
      gpus: 1,
      after: "k3v9x2ab",
      reason: "It waits for train-resnet to succeed.",
      tries: once(-5 * HOUR, HOUR + 20, 1.2 * HOUR, 16, 1),
    },
    {
      id: "f6s3y7np",
      name: "assemble",
      command: "spades.py -o asm",
      node: "mem2",
      cpus: 20,
      reason: "It asks for more time than bigmem allows.",
      remedy: "Ask for 2d or less, or for another partition.",
      tries: once(-50 * MINUTE, NEVER, NEVER, 900, 72),
    },
    {
      id: "h9c4v2qr",
      name: "plot-results",
      command: "Rscript plot.R",
      node: "cn31",
      cpus: 1,
      tries: once(-9 * MINUTE, -8 * MINUTE, -7 * MINUTE, 4, 0.5, {
        state: "FAILED",
        cause: "EXIT_CODE",
        exitCode: 1,
        reason: "It exited with status 1.",
      }),
    },
    {
      id: "b5x7g8st",
      name: "tokenize",
      command: "python tokenize.py",
      node: "cn31",
      cpus: 8,
      tries: once(-HOUR, -55 * MINUTE, -21 * MINUTE, 16, 1),
    },
    {
      id: "notebook",
      name: "jupyter",
      command: "jupyter lab",
      node: "cn31",
      cpus: 4,
      isForeign: true,
      tries: once(-6 * HOUR, -3.1 * HOUR, 8.9 * HOUR, 16, 12),
    },
    {
      id: "m1a5e3uv",
      name: "prepare",
      step: "prepare",
      command: "ls input/*.nc",
      node: "cn55",
      cpus: 1,
      tries: once(-6.1 * HOUR, -6 * HOUR, -5.9 * HOUR, 2, 0.5),
    },
    {
      id: "n2j6w4xy",
      name: "regrid",
      step: "regrid",
      command: "./regrid $HPC_ITEM",
      node: "cn55",
      cpus: 2,
      array: { total: 48, parallel: 8, failing: [] },
      tries: once(-5.9 * HOUR, -4 * MINUTE, 3 * MINUTE, 8, 1),
    },
    {
      id: "t3k7d5za",
      name: "merge",
      step: "merge",
      command: "cdo mergetime",
      node: "cn55",
      cpus: 4,
      after: "n2j6w4xy",
      reason: "It waits for regrid to succeed.",
      tries: once(-5.9 * HOUR, 3 * MINUTE + 5, 5 * MINUTE, 32, 1),
    },
  ];
}
