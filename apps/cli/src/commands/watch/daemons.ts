import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { openSharedAnswers } from "@hpc/client/internal/share";
import { NotFoundError, StoreError } from "@hpc/core";
import { watchCluster } from "@hpc/monitoring";
import { currentOwner } from "@hpc/store/lease";
import { blameFlag } from "../../input/flag-names.ts";
import { printResult, warn } from "../../output/terminal.ts";
import { loadProfile, withClient } from "../../session.ts";
import { type DaemonStatus, daemonTable, startLines, stopLines } from "../../views/watch-daemons.ts";
import { type Duty, takeDuty } from "./duty.ts";
import { type ReportFlags, readReport } from "./report-flags.ts";
import { type Entry, isSameOwner, openRoster, type Roster, stateOf } from "./roster.ts";
import { openChannel, readTiming } from "./watching.ts";

/** Any user can read a command line, and the flags may hold the secret URL. */
const ORDER_VARIABLE = "HPC_WATCH_ORDER";
const MAX_LOG_BYTES = 10 * 2 ** 20;
/** NFS may hide a changed file for a minute. */
const STOP_PATIENCE_MS = 75_000;
const STOP_LOOK_MS = 100;

/** What a daemon is told by the command that starts it. */
interface Order {
  flags: ReportFlags;
  home: string;
  about: Pick<Entry, "id" | "scheduler" | "host" | "schedule" | "partition" | "notifier">;
}

/** Starts this program again in the background, unless the same reports are already being made. */
export async function startDaemon(flags: ReportFlags): Promise<void> {
  const order = await prepare(flags);
  const roster = openRoster(order.home);
  const logPath = roster.logOf(order.about.id);
  mkdirSync(roster.folder, { recursive: true, mode: 0o700 });
  const log = openSync(logPath, "a", 0o600);
  const child = spawn(process.execPath, [process.argv[1] as string, "watch", "cluster", "--daemon"], {
    detached: true,
    stdio: ["ignore", log, log, "ipc"],
    env: { ...process.env, [ORDER_VARIABLE]: JSON.stringify(order) },
  });
  closeSync(log);
  const { holder, isNew } = await new Promise<{ holder: Entry; isNew: boolean }>((done, fail) => {
    child.once("message", done).once("error", fail);
    child.once("disconnect", () => fail(new StoreError(`The daemon did not start. See ${logPath}.`)));
  });
  child.unref();
  await printResult(flags, { ...statusOf(roster, holder), isNew }, startLines);
}

/** The order that this process was started with, if it is a daemon. */
export function handedOver(): Order | null {
  const text = process.env[ORDER_VARIABLE];
  delete process.env[ORDER_VARIABLE];
  return text && process.send ? JSON.parse(text) : null;
}

/** The daemon's side: it answers the command that started it, then works for as long as it holds its entry. */
export async function serve({ home, about }: Order, work: (duty: Duty) => Promise<number>): Promise<number> {
  const now = new Date().toISOString();
  const entry = {
    ...about,
    owner: currentOwner(),
    startedAt: now,
    seenAt: now,
    nextReportAt: null,
    isStopping: false,
  };
  const { holder, duty } = await takeDuty(openRoster(home), entry, trimLog);
  process.send?.({ holder, isNew: duty !== null }, () => process.connected && process.disconnect());
  return duty ? work(duty).finally(duty.leave) : 0;
}

export async function showDaemons(flags: ReportFlags): Promise<void> {
  const roster = await rosterOf(flags);
  const daemons = (await roster.list()).map((entry) => statusOf(roster, entry));
  await printResult(flags, daemons, (rows) => daemonTable(rows, Date.now()));
}

/** Asks daemons to stop, and waits until they have. The status is 1 if one has not. */
export async function stopDaemons(flags: ReportFlags): Promise<number> {
  const roster = await rosterOf(flags);
  const chosen = (await roster.list()).filter(({ id }) => flags.stop === true || flags.stop === id);
  if (flags.stop !== true && !chosen.length) {
    throw new NotFoundError(
      `There is no daemon ${JSON.stringify(flags.stop)}. See them with hpc watch cluster --status.`,
    );
  }
  const daemons = await Promise.all(chosen.map((entry) => stop(roster, entry)));
  await printResult(flags, daemons, stopLines);
  return daemons.some(({ state }) => state === "stopping") ? 1 : 0;
}

async function stop(roster: Roster, entry: Entry): Promise<DaemonStatus> {
  const status = statusOf(roster, entry);
  const isIt = (found: Entry | null): found is Entry => isSameOwner(found?.owner, entry.owner);
  const isAlive = (found: Entry | null) => isIt(found) && stateOf(found, Date.now()) !== "dead";
  await roster.update(entry.id, (found) => (isIt(found) ? { ...found, isStopping: true } : found));
  const deadline = Date.now() + STOP_PATIENCE_MS;
  while (isAlive(await roster.read(entry.id))) {
    if (Date.now() > deadline) return { ...status, state: "stopping" };
    await setTimeout(STOP_LOOK_MS);
  }
  await roster.update(entry.id, (found) => (isIt(found) ? null : found));
  return { ...status, state: status.state === "dead" ? "dead" : "stopped", nextReportAt: null };
}

/** Tries the settings out, so that the user hears of a mistake and not the log. */
function prepare(flags: ReportFlags): Promise<Order> {
  const settings = readReport(flags);
  const { interval } = readTiming(flags);
  return withClient(flags, async (client) => {
    const channel = await openChannel(client, flags);
    await watchCluster(client, { ...settings, interval, timeout: "0s", onWarning: warn }).catch(blameFlag);
    const { home, scheduler, host } = await client.site();
    const { clusterId } = await openSharedAnswers(client);
    // However the URL is given, the same reports to the same place are one daemon.
    const url = flags.notify?.replace(/(?<=^|^\w+\+)(?:\$|env:)(\w+)$/, (_, name) => process.env[name] ?? "");
    const likeness = JSON.stringify([clusterId, { ...settings, include: settings.include?.toSorted() }, url]);
    const about = {
      id: createHash("sha256").update(likeness).digest("hex").slice(0, 8),
      scheduler: scheduler.name,
      host: host.alias,
      schedule: flags.schedule as string,
      partition: flags.partition ?? null,
      notifier: channel?.notifier ?? null,
    };
    return { flags: { ...flags, json: false }, home, about };
  });
}

/** Finding daemons must not need their cluster, which a client would ask. */
async function rosterOf(flags: ReportFlags): Promise<Roster> {
  return openRoster((await loadProfile(flags)).options.home as string);
}

function statusOf(roster: Roster, entry: Entry): DaemonStatus {
  const { owner, isStopping: _, ...facts } = entry;
  const state = stateOf(entry, Date.now());
  const nextReportAt = state === "running" ? entry.nextReportAt : null;
  return {
    ...facts,
    state,
    nextReportAt,
    node: owner.hostname,
    pid: owner.pid,
    logPath: roster.logOf(entry.id),
  };
}

function trimLog(): void {
  try {
    if (fstatSync(process.stdout.fd).size > MAX_LOG_BYTES) ftruncateSync(process.stdout.fd);
  } catch {}
}
