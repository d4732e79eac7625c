import { Duration, Memory } from "@hpc/core";

const POWERS = "BKMGTP";

/** Reads `4G`, `4GB` or `72.50M`. A bare number counts `unit`. Zero is no amount. */
export function readMemory(text: string | undefined, unit: "B" | "M"): Memory | undefined {
  const [, digits, prefix = unit] = /^(\d+(?:\.\d+)?)(?:([KMGTP])(?:i?B)?)?$/i.exec(text ?? "") ?? [];
  const bytes = Number(digits) * 1024 ** POWERS.indexOf(prefix.toUpperCase());
  return bytes > 0 && bytes < Number.MAX_SAFE_INTEGER ? Memory.bytes(bytes) : undefined;
}

/** Reads a limit, of which zero means none. */
export function readTime(text: string | undefined): Duration | undefined {
  const seconds = readSeconds(text);
  return seconds ? Duration.seconds(seconds) : undefined;
}

/** Reads `M`, `M:S`, `H:M:S`, `D-H`, `D-H:M` and `D-H:M:S`. */
export function readSeconds(text: string | undefined): number | undefined {
  const [, days, clock] = /^(?:(\d{1,6})-)?(\d{1,9}(?::\d{1,9}){0,2})$/.exec(text ?? "") ?? [];
  if (!clock) return undefined;
  const parts = clock.split(":").map(Number);
  const [hours = 0, minutes = 0, seconds = 0] = days || parts.length === 3 ? parts : [0, ...parts];
  return ((Number(days ?? 0) * 24 + hours) * 60 + minutes) * 60 + seconds;
}

/** Reads epoch seconds. Slurm writes `N/A`, `None` or `Unknown` for a time that it lacks. */
export function readDate(text: string | undefined): Date | undefined {
  const seconds = Number(text);
  return seconds >= 1e8 && seconds < 1e11 ? new Date(seconds * 1000) : undefined;
}

/** Reads a positive count, or the lower end of a range such as `2-4`. */
export function readCount(text: string | undefined): number | undefined {
  return Number(/^(\d{1,10})(?:-\d+)?$/.exec(text ?? "")?.[1]) || undefined;
}

/** One resource's amount in a list such as `cpu=2,mem=60M,gres/gpu=1`. */
export function tresValue(list: string | undefined, name: string): string | undefined {
  const entry = list?.split(",").find((item) => item.startsWith(`${name}=`));
  return entry?.slice(name.length + 1);
}

/** GPUs on all nodes. A site may track them in all, by model, or both ways. */
export function readGpus(tres: string | undefined): number | undefined {
  if (!tres?.includes("gres/gpu")) return undefined;
  const byModel = [...tres.matchAll(/gres\/gpu:[^=,]+=(\d+)/g)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
  return readCount(tresValue(tres, "gres/gpu")) ?? (byModel || undefined);
}
