import type { Client } from "@hpc/client";
import { type Duration, NotFoundError, StoreError } from "@hpc/core";
import { openReplay, type Replay, type ReplayFrame } from "@hpc/monitoring";
import type { MonitorConfig } from "../config/schema.ts";

import { clock } from "../text/time.ts";
import type { Sight, Source, Work } from "./source.ts";

/** A frame this little before the start still shows how things stood then. */
const LEAD_MS = 30_000;

type Settings = MonitorConfig["replay"];

export async function replaySource(
  client: Client,
  settings: Settings,
  from: Date,
  length: Duration,
): Promise<Source> {
  const replay = await open(client, settings);
  const times = await replay.times({
    from: new Date(+from - LEAD_MS),
    to: new Date(+from + length.milliseconds),
  });
  const frames = times
    .slice(
      Math.max(
        0,
        times.findLastIndex((time) => time <= from),
      ),
    )
    .map(Number);
  if (!frames.length) throw new NotFoundError(await whyEmpty(replay, from, length));

  async function read(frame: number) {
    const loaded = await replay.load(new Date(frames[frame] as number));
    if (loaded) return unpack(loaded);
    throw new StoreError(`Frame ${frame + 1} is damaged, or has been removed from ${replay.folder}.`);
  }
  let last: { frame: number; loading: ReturnType<typeof read> } | undefined;
  const load = (frame: number) => {
    if (last?.frame !== frame) last = { frame, loading: read(frame) };
    return last.loading;
  };
  return {
    kind: "replay",
    frames,
    snapshot: async (frame) => (await load(frame)).snapshot,
    work: async (_, frame) => (await load(frame)).work,
    details: async () => ({ log: { missing: "A replay holds no logs." } }),
  };
}

/** Keeps a frame for each new snapshot, by the settings of the moment. */
export function recorder(client: Client) {
  let opened: { settings: Settings; replay: Replay } | undefined;
  return async (
    settings: Settings,
    { departures, ...snapshot }: Sight,
    { jobs, runs, tasks }: Work,
  ): Promise<void> => {
    if (settings?.record === false) return;
    if (!opened || opened.settings !== settings) opened = { settings, replay: await open(client, settings) };
    await opened.replay.record({ snapshot, jobs: [...jobs], extra: { runs, tasks, departures } });
  };
}

function open(client: Client, settings: Settings): Promise<Replay> {
  return openReplay(client, { folder: settings?.dir, maxAge: settings?.keep, maxSize: settings?.maxSize });
}

function unpack({ snapshot, jobs = [], extra }: ReplayFrame): { snapshot: Sight; work: Work } {
  const { runs = [], tasks, departures } = (extra ?? {}) as Partial<Work & Sight>;
  return { snapshot: { ...snapshot, departures }, work: { jobs, runs, tasks } };
}

async function whyEmpty(replay: Replay, from: Date, length: Duration): Promise<string> {
  const times = await replay.times();
  const text = (time: Date) => clock(time.toISOString(), Date.now());
  const near = [times.findLast((time) => time < from), times.find((time) => time > from)].filter(
    (time) => !!time,
  );
  const remedy = near.length
    ? `The nearest ${near.length > 1 ? "frames are" : "frame is"} from ${near.map(text).join(" and ")}.`
    : "The monitor records while it runs.";
  return `Nothing was recorded in the ${length} from ${text(from)}. ${remedy}`;
}
