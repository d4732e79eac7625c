import { spawnSync } from "node:child_process";
import type { ProcessInfo, ProcessTable } from "./table.ts";

const COLUMNS = ["pid", "ppid", "pgid", "rss", "state", "lstart", "comm"].flatMap((name) => [
  "-o",
  `${name}=`,
]);
const ROW = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+(\S)\S*\s+\w+\s+(\w+\s+\d+)\s+([\d:]+)\s+(\d{4})\s+(.*)$/;
const SHOW_ENVIRONMENT = process.platform === "darwin" ? "-E" : "e";

/** macOS: everything comes from ps, which cannot tell shared pages from private ones. */
export function psTable(): ProcessTable {
  let boot: string | undefined;
  const startOf = (pid: number) => parsePs(ps([...COLUMNS, "-p", String(pid)]))[0]?.start ?? null;
  return {
    isCostly: true,
    boot: () => (boot ??= String(startOf(1))),
    startOf,
    list: () => parsePs(ps(["-A", ...COLUMNS])),
    variable(name, pids) {
      if (!pids.length) return new Map();
      const text = ps([SHOW_ENVIRONMENT, "-o", "pid=", "-o", "command=", "-p", pids.join(",")]);
      const rows = text.matchAll(new RegExp(`^ *(\\d+) .* ${name}=(\\S+)`, "gm"));
      return new Map([...rows].map(([, pid, value = ""]) => [Number(pid), value]));
    },
    memory: (processes) => processes.reduce((sum, { residentBytes }) => sum + residentBytes, 0),
  };
}

export function parsePs(text: string): ProcessInfo[] {
  return text.split("\n").flatMap((line) => {
    const [, pid, parent, group, resident, state, day, clock, year, name = ""] = ROW.exec(line) ?? [];
    if (!state || state === "Z") return [];
    return {
      pid: Number(pid),
      parent: Number(parent),
      leader: Number(group),
      start: Date.parse(`${day} ${year} ${clock} UTC`) / 1000,
      name: name.trim(),
      state,
      residentBytes: Number(resident) * 1024,
    };
  });
}

function ps(args: string[]): string {
  // It exits 1 when it finds no process, so only a failure to run counts.
  const { error, signal, stdout } = spawnSync("ps", [...args, "-ww"], {
    env: { PATH: `/bin:/usr/bin:${process.env.PATH}`, LC_ALL: "C", TZ: "UTC" },
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    timeout: 20_000,
  });
  if (error || signal) throw new Error(`ps did not answer: ${error?.message ?? signal}`);
  return stdout;
}
