import { Duration, Memory, SpecError } from "@hpc/core";
import { BARE, type Step } from "./step.ts";

/** Converts the argument of that name. Null when it was left out. */
type Argument = <Value>(parameter: string, read: (text: string) => Value) => Value | null;

export interface Signature {
  parameters: readonly string[];
  example: string;
  /** Null when a required argument is missing. */
  build(argument: Argument): Step | null;
}

export const SIGNATURES: Record<Step["kind"], Signature> = {
  bump_mem: {
    parameters: ["factor", "max"],
    example: "bump_mem(1.5x, max=128G)",
    build: (argument) => ({
      kind: "bump_mem",
      factor: argument("factor", readFactor) ?? BARE.bump_mem.factor,
      max: argument("max", readMemoryCap),
    }),
  },
  bump_time: {
    parameters: ["factor", "max"],
    example: "bump_time(2x, max=24h)",
    build: (argument) => ({
      kind: "bump_time",
      factor: argument("factor", readFactor) ?? BARE.bump_time.factor,
      max: argument("max", readTimeCap),
    }),
  },
  bump_gpus: {
    parameters: ["add", "max"],
    example: "bump_gpus(+1, max=4)",
    build: (argument) => ({
      kind: "bump_gpus",
      add: argument("add", readCount) ?? BARE.bump_gpus.add,
      max: argument("max", readCount),
    }),
  },
  escalate_partition: {
    parameters: ["to"],
    example: "escalate_partition(bigmem)",
    build: (argument) => ({ kind: "escalate_partition", partition: argument("to", readName) }),
  },
  resubmit: { parameters: [], example: "resubmit", build: () => ({ kind: "resubmit" }) },
  callback: {
    parameters: ["name"],
    example: "callback(halve_batch)",
    build(argument) {
      const name = argument("name", readName);
      return name === null ? null : { kind: "callback", name };
    },
  },
  fail: { parameters: [], example: "fail", build: () => ({ kind: "fail" }) },
};

function readFactor(text: string): number {
  const [, digits, times] = /^(\d{1,6}(?:\.\d+)?)\s*([x×])?$/i.exec(text) ?? [];
  if (!digits) throw new SpecError(`${JSON.stringify(text)} is not a factor. Write it like 1.5x or 2x.`);
  if (Number(digits) <= 1) throw new SpecError(`${text} would not grow the request. Write more than 1x.`);
  if (!times) throw new SpecError(`A factor ends in x. Write ${digits}x.`);
  return Number(digits);
}

function readCount(text: string): number {
  if (/^\+?\d{1,6}$/.test(text) && Number(text) > 0) return Number(text);
  throw new SpecError(`${JSON.stringify(text)} is not a number of GPUs. Write a whole number, 1 or more.`);
}

function readMemoryCap(text: string): Memory {
  const cap = Memory.parse(text);
  if (cap.compare(Memory.mebibytes(1)) >= 0) return cap;
  throw new SpecError(`A cap of ${text} leaves no room. Write 1M or more, or leave max out.`);
}

function readTimeCap(text: string): Duration {
  const cap = Duration.parse(text);
  if (cap.compare(Duration.seconds(1)) >= 0) return cap;
  throw new SpecError(`A cap of ${text} leaves no room. Write 1s or more, or leave max out.`);
}

function readName(text: string): string {
  if (/^[^\s\p{Cc}\p{Cs}]+$/u.test(text)) return text;
  throw new SpecError(`${JSON.stringify(text)} is not a name. Write one word, with no spaces.`);
}
