import { Duration, type Failure, type JobSpec, Memory, mergeJobSettings } from "@hpc/core";
import { ceiling, cpusPerNode, currentPartition, titleOf } from "./limits.ts";
import { type Outcome, type Situation, type StepOf, skip } from "./step.ts";

const MIB = 2 ** 20;

/** Peaks are sampled, so the true one was higher. */
const PEAK_HEADROOM = 1.2;

// Where an uncapped bump stops, so that no list of steps can overflow a unit.
const MOST = { bytes: 2 ** 50, milliseconds: 3650 * 86_400_000, gpus: 1_000_000 };

export function bumpMemory({ factor, max }: StepOf<"bump_mem">, situation: Situation): Outcome {
  const { spec, failure } = situation;
  if (failure.cause === "GPU_OUT_OF_MEMORY") return skip("bump_mem cannot add GPU memory");
  if (failure.cause !== "OUT_OF_MEMORY") return skip("bump_mem is only for a job that ran out of memory");
  const base = findMemory(spec, failure);
  if (!base) return skip("bump_mem has no request, grant or peak to grow, so the job must set mem");

  const { key } = base;
  const noun = key === "mem" ? "memory" : "memory per CPU";
  const shares = key === "mem" ? 1 : cpusPerNode(spec, failure);
  const peak = (failure.peakMemory?.bytes ?? 0) / shares;
  const grow = (from: Memory) =>
    Math.max(from.bytes * factor, peak * PEAK_HEADROOM, (from.mebibytes + 1) * MIB);
  const cap = Memory.mebibytes(Math.floor((max?.bytes ?? MOST.bytes) / MIB));
  const here = currentPartition(situation);
  const limit = Math.floor(ceiling(here, "mem", situation) / shares / MIB) * MIB;

  // A scheduler may give more than was asked, and asking for that much would change nothing.
  const granted = failure.granted?.[key];
  const isOutgrown =
    granted &&
    granted.compare(base.amount) > 0 &&
    granted.bytes >= Math.min(grow(base.amount), cap.bytes, limit);
  const { amount, origin } = isOutgrown ? { amount: granted, origin: "the granted " } : base;
  const next = Memory.mebibytes(Memory.bytes(Math.min(grow(amount), cap.bytes, limit)).mebibytes);
  if (limit < cap.bytes && limit <= Math.max(amount.bytes, peak)) {
    const seen =
      limit > amount.bytes ? `, and the job was seen to use ${Memory.bytes(peak).toRoundedString()}` : "";
    return skip(`${titleOf(here)} allows no more than ${Memory.bytes(limit)} of ${noun}${seen}`);
  }
  if (next.mebibytes <= amount.mebibytes) {
    return atCap(`${isOutgrown ? "the granted " : ""}${noun} is`, amount.compare(max ?? cap), max ?? cap);
  }
  return {
    applies: true,
    spec: mergeJobSettings(spec, { [key]: next }),
    change: `with ${next} of ${noun}, up from ${origin}${Memory.mebibytes(amount.mebibytes)}`,
  };
}

export function bumpTime({ factor, max }: StepOf<"bump_time">, situation: Situation): Outcome {
  const { spec, failure } = situation;
  if (failure.cause !== "TIME_LIMIT") return skip("bump_time is only for a job that ran out of time");
  const granted = failure.granted?.time;
  const asked = spec.time ?? granted;
  if (!asked?.milliseconds) return skip("bump_time has no time limit to grow, so the job must set time");

  const grow = (from: Duration) => Math.max(from.milliseconds * factor, (from.seconds + 1) * 1000);
  const cap = Duration.seconds(Math.floor((max?.milliseconds ?? MOST.milliseconds) / 1000));
  const here = currentPartition(situation);
  const limit = Math.floor(ceiling(here, "time", situation) / 1000) * 1000;

  // Schedulers round a limit up, so that twice 5s may be the same minute again.
  const isOutgrown =
    granted &&
    granted.compare(asked) > 0 &&
    granted.milliseconds >= Math.min(grow(asked), cap.milliseconds, limit);
  const time = isOutgrown ? granted : asked;
  const next = Duration.seconds(Duration.milliseconds(Math.min(grow(time), cap.milliseconds, limit)).seconds);
  if (next.seconds <= time.seconds) {
    if (limit < cap.milliseconds) return skip(`${titleOf(here)} allows no more than ${next} of time`);
    return atCap(`the ${isOutgrown ? "granted " : ""}time limit is`, time.compare(max ?? cap), max ?? cap);
  }
  return {
    applies: true,
    spec: mergeJobSettings(spec, { time: next }),
    change: `with a time limit of ${next}, up from ${time === spec.time ? "" : "the granted "}${time}`,
  };
}

export function bumpGpus({ add, max }: StepOf<"bump_gpus">, situation: Situation): Outcome {
  const { spec, failure } = situation;
  if (failure.cause !== "GPU_OUT_OF_MEMORY") {
    return skip("bump_gpus is only for a job that ran out of GPU memory");
  }
  const gpus = spec.gpus || failure.granted?.gpus;
  if (!gpus) return skip("bump_gpus has no GPU request to grow, so the job must set gpus");

  const cap = max ?? MOST.gpus;
  if (gpus >= cap) return atCap("the GPU count is", gpus - cap, cap);
  const here = currentPartition(situation);
  const limit = ceiling(here, "gpus", situation);
  if (gpus >= limit)
    return skip(`${titleOf(here)} allows no more than ${limit} GPU${limit === 1 ? "" : "s"}`);
  const next = Math.min(Math.ceil(gpus) + add, cap, limit);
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

function atCap(subject: string, excess: number, cap: Memory | Duration | number): Outcome {
  return skip(`${subject} already ${excess > 0 ? "above" : "at"} the cap of ${cap}`);
}
