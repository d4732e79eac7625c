import { Duration, type JobInput, SpecError } from "@hpc/core";
import { parseSignal } from "@hpc/core/script";
import { fromFluxPattern } from "./log-path.ts";

/** The portable keys for an option's value, or null when none can hold it. */
export const READERS = new Map<string, (value: string) => JobInput | null>([
  ["job-name", (name) => (name ? { name } : {})],
  ["queue", (partition) => ({ partition })],
  ["bank", (account) => ({ account })],
  ["setattr", readBank],
  ["cwd", (cwd) => ({ cwd })],
  ["requires", (constraint) => ({ constraint })],
  ["dependency", (dependency) => ({ dependency })],
  ["urgency", (value) => (/^([1-9]|[12]\d|3[01])$/.test(value) ? { priority: Number(value) } : null)],
  ["output", (path) => readLog("stdout", path)],
  ["error", (path) => readLog("stderr", path)],
  ["signal", readSignal],
  ["time-limit", readTime],
]);

const UNITS: Record<string, number> = { ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 };

function readBank(attribute: string): JobInput | null {
  const [, account] = /^(?:system\.)?bank=([\w.-]+)$/.exec(attribute) ?? [];
  return account ? { account } : null;
}

function readLog(key: "stdout" | "stderr", path: string): JobInput | null {
  const pattern = fromFluxPattern(path);
  return pattern === null ? null : { [key]: pattern };
}

function readTime(value: string): JobInput | null {
  if (/^inf(inity)?$/i.test(value)) return null;
  const time = readDuration(value, "m");
  return time.milliseconds ? { time } : null;
}

function readSignal(value: string): JobInput | null {
  const [name, lead] = value.split("@");
  const signal = `${name || "USR1"}@${readDuration(lead || "60", "s").seconds}`;
  try {
    parseSignal(signal);
    return { signal };
  } catch {
    return null;
  }
}

function readDuration(value: string, bareUnit: string): Duration {
  const [, amount, unit = bareUnit] = /^(\d+\.?\d*(?:e\d+)?|\.\d+)(ms|[smhd])?$/.exec(value) ?? [];
  if (amount) return Duration.seconds(Number(amount) * (UNITS[unit] as number));
  throw new SpecError(
    `Flux cannot read the time ${JSON.stringify(value)}. Write one number and its unit, like 90s, 1.5h or 2d.`,
  );
}
