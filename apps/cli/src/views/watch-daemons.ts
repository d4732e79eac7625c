import { type Line, toned } from "../output/style.ts";
import { table } from "../output/table.ts";
import { ago, clock } from "./time.ts";

/** What `--json` prints of a daemon. */
export interface DaemonStatus {
  id: string;
  state: "running" | "stopping" | "stopped" | "dead";
  /** The login node that it runs on. */
  node: string;
  pid: number;
  scheduler: string;
  host: string | null;
  schedule: string;
  partition: string | null;
  notifier: string | null;
  startedAt: string;
  seenAt: string;
  nextReportAt: string | null;
  logPath: string;
}

const NONE = "No reports are being made in the background.";
const COLUMNS = ["ID", "STATE", "NODE", "PID", "CLUSTER", "SCHEDULE", "NOTIFY", "SEEN", "NEXT REPORT"];

const STOP_SENTENCES = {
  running: "is still running.",
  stopping: "has not answered. It will make no more reports.",
  stopped: "has stopped.",
  dead: "had died, and is now forgotten.",
};

export function daemonTable(daemons: readonly DaemonStatus[], now: number): Line[] {
  if (!daemons.length) return [NONE];
  const rows = daemons.map((daemon) => [
    daemon.id,
    toned(daemon.state === "running" ? "green" : "red", daemon.state),
    daemon.node,
    `${daemon.pid}`,
    [daemon.host ?? daemon.scheduler, daemon.partition].filter(Boolean).join("/"),
    daemon.schedule,
    daemon.notifier ?? "-",
    ago(daemon.seenAt, now),
    daemon.nextReportAt ? clock(daemon.nextReportAt, now) : "-",
  ]);
  return table([COLUMNS.map((name) => toned("dim", name)), ...rows]);
}

export function startLines({ id, node, pid, logPath, isNew }: DaemonStatus & { isNew: boolean }): Line[] {
  return [
    `Daemon ${id} ${isNew ? "has started" : "is already running"} on ${node}, as pid ${pid}. Its log is ${logPath}.`,
    `Stop it, from any login node, with hpc watch cluster --stop ${id}`,
  ];
}

export function stopLines(daemons: readonly DaemonStatus[]): Line[] {
  if (!daemons.length) return [NONE];
  return daemons.map(({ id, node, state }) => `Daemon ${id} on ${node} ${STOP_SENTENCES[state]}`);
}
