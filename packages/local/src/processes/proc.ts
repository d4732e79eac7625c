import { readdirSync, readFileSync } from "node:fs";
import type { ProcessInfo, ProcessTable } from "./table.ts";

/** USER_HZ, which does not follow the kernel's own tick. */
const TICKS_PER_SECOND = 100;

/** Linux: everything comes from /proc. */
export function procTable(): ProcessTable {
  let boot: string | undefined;
  let pageBytes: number | undefined;
  return {
    isCostly: false,
    boot: () => (boot ??= read("sys/kernel/random/boot_id").trim()),
    startOf: (pid) => parseStat(read(`${pid}/stat`), 0)?.start ?? null,
    list(skip) {
      const page = pageBytes ?? 1024 * (kibibytes(read("self/smaps"), "KernelPageSize") ?? 4);
      pageBytes = page;
      const pids = new Set(readdirSync("/proc").map(Number).filter(Boolean));
      for (const pid of skip) if (!pids.delete(pid)) skip.delete(pid);
      return [...pids].flatMap((pid) => parseStat(read(`${pid}/stat`), page) ?? []);
    },
    variable(name, pids) {
      const pattern = new RegExp(`(?:^|\0)${name}=([^\0]*)`);
      const valueIn = (environment: string) => (environment ? (pattern.exec(environment)?.[1] ?? "") : null);
      return new Map(pids.map((pid) => [pid, valueIn(read(`${pid}/environ`))]));
    },
    memory(processes) {
      const byPid = new Map(processes.map((info) => [info.pid, info]));
      return processes
        .filter((info) => !isBorrowing(info, byPid.get(info.parent)))
        .reduce((sum, { pid }) => sum + ownBytes(pid), 0);
    },
  };
}

/** Reads /proc/PID/stat. The name may hold spaces and brackets. */
export function parseStat(text: string, pageBytes: number): ProcessInfo | null {
  const close = text.lastIndexOf(")");
  const fields = text.slice(close + 2).split(" ");
  const field = (position: number) => Number(fields[position - 3]);
  const [state = ""] = fields;
  // A process whose first thread has left looks like a zombie while its other threads run.
  if (close < 0 || ("ZX".includes(state) && field(20) <= 1)) return null;
  return {
    pid: Number.parseInt(text, 10),
    name: text.slice(text.indexOf("(") + 1, close),
    state,
    parent: field(4),
    leader: field(6),
    start: field(22),
    residentBytes: field(24) * pageBytes,
    cpuSeconds: (field(14) + field(15) + field(16) + field(17)) / TICKS_PER_SECOND,
  };
}

/** Between vfork and exec, a child shows all its parent's memory as its own, and the parent sleeps. */
function isBorrowing(child: ProcessInfo, parent?: ProcessInfo): boolean {
  return parent?.state === "D" && parent.residentBytes === child.residentBytes;
}

/** Shared pages are split among their users. Mapped files are left out, as the kernel can drop them. */
function ownBytes(pid: number): number {
  const both = (text: string, prefix: string) => {
    const anonymous = kibibytes(text, `${prefix}Anon`);
    return anonymous === null ? null : anonymous + (kibibytes(text, `${prefix}Shmem`) ?? 0);
  };
  // Older kernels have fewer of these figures, and a process can hide its maps.
  const maps = read(`${pid}/smaps_rollup`) || read(`${pid}/smaps`);
  return 1024 * (both(maps, "Pss_") ?? total(maps, "Pss") ?? both(read(`${pid}/status`), "Rss") ?? 0);
}

function figures(text: string, label: string): number[] {
  return [...text.matchAll(new RegExp(`^${label}:\\s+(\\d+) kB`, "gm"))].map(([, size]) => Number(size));
}

function kibibytes(text: string, label: string): number | null {
  return figures(text, label)[0] ?? null;
}

function total(text: string, label: string): number | null {
  return figures(text, label).reduce<number | null>((sum, size) => (sum ?? 0) + size, null);
}

/** Empty when the process is gone or is not ours to see. */
function read(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch (error) {
    if (["ENOENT", "ESRCH", "EACCES", "EPERM"].includes((error as NodeJS.ErrnoException).code ?? ""))
      return "";
    throw error;
  }
}
