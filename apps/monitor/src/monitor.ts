import type { Client } from "@hpc/client";
import { ConfigError, type Duration, NotFoundError } from "@hpc/core";
import type { ClusterView, Snapshot } from "@hpc/monitoring";
import type { SiteOptions } from "@hpc/workflow";
import { configReader } from "./config/file.ts";
import type { MonitorConfig } from "./config/schema.ts";
import { type Event, reduce } from "./control/reduce.ts";
import { wantedDetails } from "./control/wanted.ts";
import { listJobs } from "./model/job-list.ts";
import { type Choices, firstState, type State } from "./model/state.ts";
import { runSession } from "./session.ts";
import { demoSource } from "./sources/demo/demo.ts";
import { liveSource } from "./sources/live/live.ts";
import type { Scope } from "./sources/live/work.ts";
import { recorder, replaySource } from "./sources/replay.ts";
import { savedSource } from "./sources/saved.ts";
import type { Source } from "./sources/source.ts";
import { abilitiesOf, toAscii } from "./terminal/paint.ts";
import { openScreen, sizeOfTerminal } from "./terminal/screen.ts";
import { troubles } from "./views/chrome.ts";
import { print } from "./views/draw.ts";

const REFRESH_MS = { live: 2000, demo: 1000, replay: 1000, saved: 60_000 };

/** What to show. The client stays the caller's to close. */
export type Origin =
  | { kind: "live"; client: Client; site: SiteOptions; scope: Scope }
  | { kind: "replay"; client: Client; from: Date; length: Duration }
  | { kind: "saved"; cluster: ClusterView }
  | { kind: "demo"; seed: number };

export interface MonitorOptions extends Choices {
  /** The file whose `monitor:` section applies. */
  configPath: string;
  /** A job or a run, as the user named it. */
  focus?: string;
  refresh?: Duration;
  /** Hears of trouble while the screen is not open. */
  onWarning(message: string): void;
}

export interface Monitor {
  snapshot(): Promise<Snapshot>;
  /** The view as plain text. */
  print(width: number): Promise<string[]>;
  /** Takes over the terminal until the user quits, and returns the exit status. */
  run(): Promise<number>;
  close(): Promise<void>;
}

export async function openMonitor(origin: Origin, options: MonitorOptions): Promise<Monitor> {
  const readConfig = configReader(options.configPath);
  const reading = (await readConfig()) ?? { config: {} };
  // With no good config to fall back on, a replay might be kept where the user has said not to.
  if ("fault" in reading) throw new ConfigError(reading.fault);
  let warn = options.onWarning;
  const source = await sourceOf(origin, reading.config, options.limit, (message) => warn(message));
  let state: State = {
    ...firstState(source, options, sizeOfTerminal()),
    config: reading.config,
    hasColour: abilitiesOf(process.env).colour,
  };
  const apply = (event: Event) => {
    state = reduce(state, event).state;
  };

  async function load(needsSnapshot: boolean): Promise<void> {
    const cluster = source.snapshot(0).then(
      (snapshot) => apply({ type: "snapshot", snapshot }),
      (error) =>
        needsSnapshot
          ? Promise.reject(error)
          : apply({ type: "fault", of: "snapshot", message: error.message }),
    );
    const own = source.work(state.jobs.all, 0).then((work) => apply({ type: "work", work }));
    await Promise.all([cluster, own]);
    apply({ type: "tick", now: Date.now() });
  }

  async function prepare(): Promise<void> {
    const name = options.focus;
    // Bad saved output is better refused in the shell than on an empty screen.
    if (source.kind === "saved") await load(true);
    if (name === undefined) return;
    const pinned = await source.pin?.(name);
    if (!pinned) await load(source.kind !== "live");
    const focus = pinned ?? findRow(state, name);
    state = { ...state, jobs: { ...state.jobs, query: { ...state.jobs.query, focus } } };
  }

  return {
    async snapshot() {
      const { departures: _, ...snapshot } = await source.snapshot(0);
      return snapshot;
    },
    async print(width) {
      await prepare();
      await load(state.view !== "jobs");
      apply({ type: "resize", size: { width, height: 50 } });
      const wanted = options.focus === undefined ? null : wantedDetails(state);
      if (wanted) apply({ type: "details", key: wanted.key, details: await source.details(wanted) });
      troubles(state).forEach(warn);
      return abilitiesOf(process.env).unicode ? print(state) : print(state).map(toAscii);
    },
    async run() {
      await prepare();
      return runSession({
        source,
        state,
        openScreen,
        readConfig,
        refreshMs: options.refresh?.milliseconds ?? REFRESH_MS[source.kind],
        record: origin.kind === "live" ? recorder(origin.client) : undefined,
        onLateFailure: options.onWarning,
        onWarnings(show) {
          warn = show;
        },
      });
    },
    close: async () => source.close?.(),
  };
}

async function sourceOf(
  origin: Origin,
  config: MonitorConfig,
  limit: number | undefined,
  onWarning: (message: string) => void,
): Promise<Source> {
  if (origin.kind === "demo") return demoSource(origin.seed);
  if (origin.kind === "saved") return savedSource(origin.cluster);
  origin.client.on("warning", ({ message }) => onWarning(message));
  if (origin.kind === "replay") return replaySource(origin.client, config.replay, origin.from, origin.length);
  return liveSource(origin.client, { ...origin.site, onWarning }, { ...origin.scope, limit });
}

/** The id of the row that goes by that id, or else of the only one whose id starts or ends so. */
function findRow({ work, snapshot, jobs, replay }: State, name: string): string {
  const { rows } = listJobs(work, snapshot, { ...jobs.query, everyone: true, limit: null });
  const exact = rows.find(({ id, job }) => id === name || job?.schedulerJobId === name);
  const near = rows.filter(
    ({ id, target }) => target.kind !== "listed" && (id.startsWith(name) || id.endsWith(`-${name}`)),
  );
  const row = exact ?? (near.length === 1 ? near[0] : undefined);
  // In a replay it may be still to come.
  if (row || replay) return row?.id ?? name;
  throw new NotFoundError(
    `No one job or run goes by ${JSON.stringify(name)}. See yours with hpc list --all, or hpc flow runs.`,
  );
}
