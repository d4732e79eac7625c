import type { Environment } from "@hpc/core";
import { quote } from "@hpc/core/script";
import type { ProcessLook } from "./look.ts";
import { NVIDIA_QUERIES } from "./nvidia.ts";

/** It reads the probe from its input. The variable tells probes, whoever runs them, from the job's own processes. */
export const PROBE_COMMAND = ["env", "HPC_PROBE=1", "sh", "-s"];

/** What a probe saw on one node. */
export interface Probed {
  hostname: string;
  processes: ProcessLook[];
  /** The entries of `CUDA_VISIBLE_DEVICES`. */
  devices: string[];
  /** What nvidia-smi printed. Null when the node lacks it. */
  nvidia: string | null;
}

/**
 * Prints the marked processes and those below them, since a process can clear its environment. Left out are the
 * probes, and the processes above them that only let them in.
 */
const FAMILY = String.raw`
  BEGIN { split(marked, list); for (at in list) isMarked[list[at]] = 1; split(probes, probe) }
  { pid = $0; sub(/\/stat:.*/, "/environ", pid); row[pid] = $0 }
  sub(/.*\) /, "") { parent[pid] = "/proc/" $2 "/environ"; children[parent[pid]]++ }
  END {
    for (at in probe) {
      isProbe[probe[at]] = 1
      for (up = parent[probe[at]]; children[up] == 1; up = parent[up]) isProbe[up] = 1
    }
    for (pid in parent) {
      isOwn = 0
      for (up = pid; up in parent && !(up in isProbe); up = parent[up]) if (up in isMarked) isOwn = 1
      if (isOwn && !(up in isProbe)) print row[pid]
    }
  }`;

/** A POSIX shell script for a Linux node. Each line that it prints starts with a tag, which no process can forge. */
export function probeScript(marks: Environment, { gpus }: { gpus: boolean }): string {
  const filters = Object.entries(marks).map(([name, value]) => ` | having ${quote(`${name}=${value}`)}`);
  return String.raw`{
export LC_ALL=C
[ -r /proc/self/stat ] || { echo "This node has no /proc, where processes are read." >&3; exit 1; }
having() { xargs grep -lzxF -e "$1" /dev/null; }
everyone() { echo /proc/[0-9]*/environ; }
family() {
  stats=$(echo /proc/[0-9]*/stat | xargs grep -aH '')
  read -r uptime idle </proc/uptime
  # In this order, another probe that ends meanwhile is not taken for the job's.
  probes=$(everyone | having HPC_PROBE=1 | xargs)
  marked=$(everyone${filters.join("")} | xargs)
  own=$(printf '%s\n' "$stats" | awk -v marked="$marked" -v probes="$probes" '${FAMILY}')
  printf '%s\n' "$own" | sed "s/^/$1 $uptime /"
}
files() { printf '%s\n' "$own" | sed "s|/stat:.*|/$1|"; }
echo
echo "node $(uname -n) $(getconf CLK_TCK) $(getconf PAGESIZE)"
family before
sleep 1
family after
files cmdline | xargs grep -aH '' /dev/null | tr '\0' ' ' | cut -c 1-1000 | sed 's/^/command /'
files environ | xargs grep -azh '^CUDA_VISIBLE_DEVICES=' /dev/null | tr '\0\n' '\n ' | sort -u
if ${gpus} && command -v nvidia-smi >/dev/null; then
  { echo; ${NVIDIA_QUERIES.map((query) => `nvidia-smi ${query}`).join("; ")}; } 2>&1 | sed 's/^/nvidia /'
fi
echo end
exit
} </dev/null 3>&2 2>/dev/null
`;
}

/** Null when the output is cut off. */
export function parseProbe(text: string): Probed | null {
  const [, hostname, ticks, page] = /^node (\S+) (\d*) (\d*)$/m.exec(text) ?? [];
  if (!hostname || !/^end$/m.test(text)) return null;
  const lines = text.split("\n");
  const tagged = (tag: string) =>
    lines.filter((line) => line.startsWith(tag)).map((line) => line.slice(tag.length));
  const commands = new Map<number, string>();
  for (const line of tagged("command /proc/")) {
    const pid = Number.parseInt(line, 10);
    commands.set(pid, `${commands.get(pid) ?? ""} ${line.slice(line.indexOf(":") + 1)}`.trim());
  }
  const before = tagged("before ").flatMap(parseStat);
  const ticksBefore = new Map(before.map((each) => [`${each.pid} ${each.born}`, each.ticks]));
  const processes = tagged("after ")
    .flatMap(parseStat)
    .filter(({ state }) => state !== "Z")
    .map(({ pid, parentPid, state, threads, name, ...now }): ProcessLook => {
      const [hertz, earlier] = [Number(ticks) || 100, ticksBefore.get(`${pid} ${now.born}`)];
      const since = earlier === undefined ? now.born / hertz : (before[0]?.uptime ?? 0);
      const cpus = (now.ticks - (earlier ?? 0)) / hertz / Math.max(0.1, now.uptime - since);
      const [cpuPercent, memoryBytes] = [Math.round(cpus * 100), now.pages * (Number(page) || 4096)];
      return { pid, parentPid, state, threads, cpuPercent, memoryBytes, command: commands.get(pid) || name };
    });
  const nvidia = tagged("nvidia ");
  return {
    hostname,
    processes: processes.sort((a, b) => b.cpuPercent - a.cpuPercent || b.memoryBytes - a.memoryBytes),
    devices: tagged("CUDA_VISIBLE_DEVICES=").flatMap((list) => list.split(",").map((each) => each.trim())),
    nvidia: nvidia.length ? nvidia.join("\n") : null,
  };
}

/** The fields are numbered as in proc(5). */
function parseStat(line: string) {
  const [, uptime, pid, name = "", rest] =
    /^([\d.]+) \/proc\/(\d+)\/stat:(?:\d+ \()?(.*)\) (.*)$/s.exec(line) ?? [];
  const fields = rest?.split(" ") ?? [];
  const field = (number: number) => Number(fields[number - 3]);
  if (Number.isNaN(field(24))) return [];
  return {
    ...{ uptime: Number(uptime), pid: Number(pid), name, state: fields[0] as string, parentPid: field(4) },
    ...{ ticks: field(14) + field(15), threads: field(20), born: field(22), pages: field(24) },
  };
}
