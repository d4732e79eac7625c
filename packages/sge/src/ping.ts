import type { DaemonHealth } from "@hpc/core";
import { explainFailure, messageLines, type Run } from "./commands.ts";
import { readPort } from "./options.ts";

const STATUS_WORDS: Record<string, string> = {
  0: "All threads are on time.",
  1: "A thread has been silent long enough for a warning, as under a heavy load.",
  2: "A thread has been silent for over ten minutes, which is an error.",
  3: "It has not begun to time its threads.",
  99999: "It gives no status.",
};

const THREAD_WORDS: Record<string, string> = { R: "running", W: "warning", E: "error" };

/** qping must be told what the other commands look up for themselves. The default root is Debian's. */
const FIND_DAEMONS = `
port() { getent services "$1" | sed 's|^[^ ]* *\\([0-9]*\\)/.*|\\1|'; }
echo "qmaster=\${SGE_QMASTER_PORT:-$(port sge_qmaster)}"
echo "execd=\${SGE_EXECD_PORT:-$(port sge_execd)}"
echo "host=$(cat "\${SGE_ROOT:-/var/lib/gridengine}/\${SGE_CELL:-default}/common/act_qmaster")"`;

/** The ports that IANA has assigned. */
const PORTS = { qmaster: 6444, execd: 6445 };

/** Asks the master, or the execution daemon on a named host. */
export async function ping(run: Run, daemon?: { host: string; port?: number }): Promise<DaemonHealth[]> {
  const lookup = await run("sh", ["-c", FIND_DAEMONS]);
  const found = (key: string) =>
    lookup.outcome === "exited" ? new RegExp(`^${key}=(\\S+)`, "m").exec(lookup.stdout)?.[1] : undefined;
  const portOf = (service: keyof typeof PORTS) => readPort(found(service)) ?? PORTS[service];
  const service = !daemon || daemon.port === portOf("qmaster") ? "qmaster" : "execd";
  const [host, port] = [daemon?.host ?? found("host"), daemon?.port ?? portOf(service)];
  const identity = { name: service === "qmaster" ? "master" : "execution host", host: host ?? null };
  const silent = (message: string, milliseconds = 0) => [
    { ...identity, answered: false, milliseconds, message },
  ];
  if (host === undefined) {
    const cause = explainFailure("qping", lookup);
    return silent(
      `The master's name could not be read. Set SGE_ROOT and SGE_CELL, or the options root and cell. ${cause}`,
    );
  }
  if (!/^\w[\w.-]*$/.test(host))
    return silent(`${JSON.stringify(host)} is not a host's name. Give one that qhost lists.`);
  if (!readPort(String(port))) return silent(`${port} is not a port. Give one from 1 to 65535.`);

  const start = performance.now();
  const result = await run("qping", ["-info", host, String(port), service, "1"]);
  const milliseconds = Math.round(performance.now() - start);
  if (result.outcome !== "exited") return silent(explainFailure("qping", result), milliseconds);
  const reply = result.exitCode === 0 && parsePing(result.stdout);
  if (reply)
    return [{ ...identity, answered: true, milliseconds, ...reply, details: { port, ...reply.details } }];
  const words = messageLines(`${result.stdout}\n${result.stderr}`).slice(0, 5).join("; ");
  return silent(words || "qping gave no status.", milliseconds);
}

/** Reads `qping -info`. Null if it is cut off or garbled. */
export function parsePing(output: string): Pick<DaemonHealth, "message" | "details"> | null {
  const field = (label: string) => new RegExp(`^${label}: +(.*)\\n`, "m").exec(output)?.[1]?.trim();
  const count = (label: string) => (/^\d+$/.test(field(label) ?? "") ? Number(field(label)) : null);
  const [statusCode, info] = [count("status"), field("info")];
  if (statusCode === null || info === undefined) return null;
  const started = /\((\d{1,11})\)/.exec(field("start time") ?? "")?.[1];
  const status = STATUS_WORDS[statusCode] ?? `It gives the unfamiliar status ${statusCode}.`;
  return {
    message: status,
    details: {
      startedAt: started ? new Date(Number(started) * 1000).toISOString() : null,
      uptimeSeconds: count("run time \\[s\\]"),
      messagesInReadBuffer: count("messages in read buffer"),
      messagesInWriteBuffer: count("messages in write buffer"),
      connectedClients: count("n[or]\\. of connected clients"),
      statusCode,
      status,
      threads: [...info.matchAll(/([\w-]+): (\w) \(([\d.]+)\)/g)].map(
        ([, name = "", letter = "", seconds]) => ({
          name,
          state: THREAD_WORDS[letter] ?? letter,
          silentSeconds: Number(seconds),
        }),
      ),
    },
  };
}
