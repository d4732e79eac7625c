/** What `wrapper/meter.ts` saw of one scheduler task, on its first node. What it could not see is left out. */
export interface Readings {
  /** Of the wrapper and the processes below it. */
  cpuSeconds?: number;
  sampledPeakBytes?: number;
  /** Of the job's own cgroup, which also holds what the scheduler starts for it. */
  cgroupCpuSeconds?: number;
  cgroupPeakBytes?: number;
  readBytes?: number;
  writtenBytes?: number;
  /** Set when there is no last reading, as after a kill: how far into the run the newest sample was taken. */
  sampledAtSeconds?: number;
}

/** Each word of the meter's, with its field and the size of its unit. The kernel shows 100 ticks to a second. */
const COUNTERS: Record<string, [keyof Readings, number]> = {
  age: ["sampledAtSeconds", 0.01],
  ticks: ["cpuSeconds", 0.01],
  kib: ["sampledPeakBytes", 1024],
  cgroup_ns: ["cgroupCpuSeconds", 1e-9],
  cgroup_bytes: ["cgroupPeakBytes", 1],
  rchar: ["readBytes", 1],
  wchar: ["writtenBytes", 1],
};

/** Bash's `times` prints two such lines: its own user and system time, then its children's. */
const TIMES = /^(\d+)m(\d+[.,]\d+)s (\d+)m(\d+[.,]\d+)s$/;

export function isReading(line: string): boolean {
  return /^used( |$)/.test(line) || TIMES.test(line);
}

/** Every counter only grows, so the largest is the latest. */
export function parseReadings(lines: readonly string[]): Readings {
  const readings: Readings = {};
  const raise = (field: keyof Readings, value: number) => {
    if (value > 0 || field !== "sampledPeakBytes") readings[field] = Math.max(readings[field] ?? 0, value);
  };
  for (const [, word = "", count] of lines.join(" ").matchAll(/ (\w+)=(\d+)\b/g)) {
    const [field, unit = 1] = Object.hasOwn(COUNTERS, word) ? (COUNTERS[word] ?? []) : [];
    if (field) raise(field, Number(count) * unit);
  }
  const times = lines.flatMap((line) => TIMES.exec(line)?.slice(1) ?? []);
  if (times.length < 8) return readings;
  const seconds = times.map((part, at) => Number(part.replace(",", ".")) * (at % 2 ? 1 : 60));
  raise(
    "cpuSeconds",
    seconds.reduce((sum, each) => sum + each),
  );
  return { ...readings, sampledAtSeconds: undefined };
}
