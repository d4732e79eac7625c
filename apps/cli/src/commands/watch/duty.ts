import { Duration } from "@hpc/core";
import { pause } from "../../interruption.ts";
import { type Entry, isSameOwner, type Roster, stateOf } from "./roster.ts";

/** How often a daemon looks for a request to stop, and how often it shows that it is alive. */
const LOOK = Duration.seconds(2);
const HEARTBEAT_MS = 30_000;

/** A daemon's hold on its entry. */
export interface Duty {
  /** Aborts when it is asked to stop, or another has taken its place. */
  signal: AbortSignal;
  isMine(): Promise<boolean>;
  announce(nextReport: Date): Promise<void>;
  /** Removes the entry. */
  leave(): Promise<void>;
}

/** Enters a daemon in the roster, unless a running one has its id. `holder` is the one that is there afterwards. */
export async function takeDuty(
  roster: Roster,
  entry: Entry,
  onHeartbeat: () => void = () => {},
): Promise<{ holder: Entry; duty: Duty | null }> {
  const { id, owner } = entry;
  const claim = (found: Entry | null) => (found && stateOf(found, Date.now()) === "running" ? found : entry);
  const holder = (await roster.update(id, claim)) as Entry;
  if (holder !== entry) return { holder, duty: null };

  const relieved = new AbortController();
  // A home that fails for a while must not end the reports.
  const amend = (change: (own: Entry) => Entry | null) =>
    roster
      .update(id, (found) => (found && isSameOwner(found.owner, owner) ? change(found) : found))
      .then(
        () => {},
        () => {},
      );

  async function isMine(): Promise<boolean> {
    const found = await roster.read(id).catch(() => entry);
    if (!isSameOwner(found?.owner, owner) || found?.isStopping) relieved.abort();
    return !relieved.signal.aborted;
  }

  async function keepWatch(): Promise<void> {
    for (let beatAt = Date.now(); await isMine(); await pause(LOOK, relieved.signal)) {
      if (Math.abs(Date.now() - beatAt) < HEARTBEAT_MS) continue;
      beatAt = Date.now();
      await amend((own) => ({ ...own, seenAt: new Date().toISOString() }));
      onHeartbeat();
    }
  }

  const watching = keepWatch();
  const duty: Duty = {
    signal: relieved.signal,
    isMine,
    announce: (time) => amend((own) => ({ ...own, nextReportAt: time.toISOString() })),
    async leave() {
      relieved.abort();
      await watching;
      await amend(() => null);
    },
  };
  return { holder, duty };
}
