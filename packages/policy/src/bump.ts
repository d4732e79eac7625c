import { Duration, type Failure, type JobSpec, Memory, mergeJobSettings } from "@hpc/core";
import type { Outcome, Situation, StepOf } from "./step.ts";

const MIB = 2 ** 20;

/** Peaks are sampled, so the true one was higher. */
const PEAK_HEADROOM = 1.2;

// Where an uncapped bump stops, so that no list of steps can overflow a unit.
const MOST = { bytes: 2 ** 50, milliseconds: 3650 * 86_400_000, gpus: 1_000_000 };

export function bumpMemory({ factor, max }: StepOf<"bump_mem">, { spec, failure }: Situation): Outcome {
  if (failure.cause === "GPU_OUT_OF_MEMORY") return skip("bump_mem cannot add GPU memory");
  if (failure.cause !== "OUT_OF_MEMORY") return skip("bump_mem is only for a job that ran out of memory");
  const base = findMemory(spec, failure);
  if (!base) return skip("bump_mem has no request, grant or peak to grow, so the job must set mem");

  const { key, amount, origin } = base;
  const noun = key === "mem" ? "memory" : "memory per CPU";
  const peak = (failure.peakMemory?.bytes ?? 0) / (key === "mem" ? 1 : cpusPerNode(spec, failure));
  const wanted = Math.max(amount.bytes * factor, peak * PEAK_HEADROOM, (amount.mebibytes + 1) * MIB);
  const cap = Memory.mebibytes(Math.floor((max?.bytes ?? MOST.bytes) / MIB));
  const next = Memory.mebibytes(Memory.bytes(Math.min(wanted, cap.bytes)).mebibytes);
  if (next.mebibytes <= amount.mebibytes) return atCap(`${noun} is`, amount.compare(max ?? cap), max ?? cap);
  return {
    applies: true,
    spec: mergeJobSettings(spec, { [key]: next }),
    change: `with ${next} of ${noun}, up from ${origin}${Memory.mebibytes(amount.mebibytes)}`,
  };
}

export function bumpTime({ factor, max }: StepOf<"bump_time">, { spec, failure }: Situation): Outcome {
  if (failure.cause !== "TIME_LIMIT") return skip("bump_time is only for a job that ran out of time");
  const time = spec.time ?? failure.granted?.time;
  if (!time?.milliseconds) return skip("bump_time has no time limit to grow, so the job must set time");

  const wanted = Math.max(time.milliseconds * factor, (time.seconds + 1) * 1000);
  const cap = Duration.seconds(Math.floor((max?.milliseconds ?? MOST.milliseconds) / 1000));
  const next = Duration.seconds(Duration.milliseconds(Math.min(wanted, cap.milliseconds)).seconds);
  if (next.seconds <= time.seconds) return atCap("the time limit is", time.compare(max ?? cap), max ?? cap);
  return {
    applies: true,
    spec: mergeJobSettings(spec, { time: next }),
    change: `with a time limit of ${next}, up from ${spec.time ? "" : "the granted "}${time}`,
  };
}

export function bumpGpus({ add, max }: StepOf<"bump_gpus">, { spec, failure }: Situation): Outcome {
  if (failure.cause !== "GPU_OUT_OF_MEMORY") {
    return skip("bump_gpus is only for a job that ran out of GPU memory");
  }
  const gpus = spec.gpus || failure.granted?.gpus;
  if (!gpus) return skip("bump_gpus has no GPU request to grow, so the job must set gpus");

  const cap = max ?? MOST.gpus;
  if (gpus >= cap) return atCap("the GPU count is", gpus - cap, cap);
  const next = Math.min(Math.ceil(gpus) + add, cap);
  return {
    applies: true,
    spec: mergeJobSettings(spec, { gpus: next }),
    change: `with ${next} GPUs, up from ${spec.gpus ? "" : "the granted "}${gpus}`,
  };
}

/** The amount to grow, best evidence first. Schedulers report "no limit" as zero. */
function findMemory(spec: JobSpec, { granted, peakMemory }: Failure) {
  const candidates = [
    ["mem", spec.mem, ""],
    ["memPerCpu", spec.memPerCpu, ""],
    ["memPerCpu", granted?.memPerCpu, "the granted "],
    ["mem", granted?.mem, "the granted "],
    ["mem", peakMemory, "a peak of "],
  ] as const;
  for (const [key, amount, origin] of candidates) if (amount?.bytes) return { key, amount, origin };
  return null;
}

function cpusPerNode(spec: JobSpec, { granted }: Failure): number {
  const tasks = spec.tasksPerNode ?? Math.ceil((spec.tasks ?? 1) / (spec.nodes ?? 1));
  return granted?.cpus || (spec.cpus ?? 1) * tasks;
}

function atCap(subject: string, excess: number, cap: Memory | Duration | number): Outcome {
  return skip(`${subject} already ${excess > 0 ? "above" : "at"} the cap of ${cap}`);
}

function skip(why: string): Outcome {
  return { applies: false, why };
}
