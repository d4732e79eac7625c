import type { ConfigReading } from "./config/file.ts";
import type { MonitorConfig } from "./config/schema.ts";
import { type Event, reduce } from "./control/reduce.ts";
import { repeat } from "./control/repeat.ts";
import { wantedDetails } from "./control/wanted.ts";
import type { Order, State } from "./model/state.ts";
import type { Sight, Source, Work } from "./sources/source.ts";
import type { Screen, ScreenEvents } from "./terminal/screen.ts";
import { draw } from "./views/draw.ts";

const SECOND = 1000;
/** A cursor that only passes over a job fetches nothing of it. */
const SETTLE_MS = 80;
/** Longer than the gap between two keys of a word. */
const PAUSE_MS = 250;

const DONE = { cancel: "Cancelled", retry: "Retried" };

export interface Session {
  source: Source;
  state: State;
  refreshMs: number;
  openScreen(events: ScreenEvents): Screen;
  readConfig(): Promise<ConfigReading | null>;
  record?(settings: MonitorConfig["replay"], snapshot: Sight, work: Work): Promise<void>;
  /** Tells of an order that failed after the user had quit. */
  onLateFailure(message: string): void;
  /** Is given the function that shows a warning. */
  onWarnings(show: (message: string) => void): void;
}

/** Feeds keys and news to the state, and the state to the screen, until the user quits. Returns the exit status. */
export async function runSession(session: Session): Promise<number> {
  const { source, refreshMs, record } = session;
  const orders = new Set<Promise<unknown>>();
  let { state } = session;
  let [isDrawn, isOver] = [true, false];
  let pause: NodeJS.Timeout | undefined;
  let end: (status: number) => void;
  let crash: (error: unknown) => void;
  const ended = new Promise<number>((resolve, reject) => {
    [end, crash] = [resolve, reject];
  });

  function dispatch(event: Event): void {
    try {
      const [before, { state: after, effect }] = [state, reduce(state, event)];
      state = after;
      if (effect?.kind === "quit") end(0);
      if (effect?.kind === "act") carryOut(effect);
      if (frameOf(before) !== frameOf(after)) loops.snapshot.wake();
      if (frameOf(before) !== frameOf(after) || wantsOtherWork(before, after)) loops.work.wake();
      if (event.type === "key" || event.type === "paste") {
        clearTimeout(pause);
        if (after.lag) pause = setTimeout(() => dispatch({ type: "pause" }), PAUSE_MS);
      }
      if (requestOf(before) !== requestOf(after)) loops.details.wake(SETTLE_MS);
      // Keys that come faster than the screen can follow are drawn as one.
      if (isDrawn) setImmediate(show);
      isDrawn = false;
    } catch (error) {
      crash(error);
    }
  }

  function show(): void {
    isDrawn = true;
    try {
      screen.show(draw(state));
    } catch (error) {
      crash(error);
    }
  }

  function carryOut({ action, target, label }: Order): void {
    const order = Promise.resolve(source.act?.(action, target))
      .then(() => dispatch({ type: "notice", text: `${DONE[action]} ${label}.` }))
      .catch((error) => (isOver ? session.onLateFailure(error.message) : complain(error)))
      .finally(() => {
        orders.delete(order);
        for (const loop of [loops.work, loops.snapshot]) loop.wake();
      });
    orders.add(order);
  }

  async function readDetails(): Promise<void> {
    const wanted = wantedDetails(state);
    // A log that has been scrolled back holds still.
    if (!wanted || (state.jobs.layout === "log" && state.jobs.scroll > 0)) return;
    const details = await source.details(wanted).catch((error) => ({ log: { missing: error.message } }));
    if (JSON.stringify(wanted) === requestOf(state)) dispatch({ type: "details", key: wanted.key, details });
  }

  const complain = ({ message }: Error) => dispatch({ type: "notice", text: message, isBad: true });
  const warn = onceEach((message) => complain(new Error(message)));
  const faultOf = (of: "snapshot" | "work") => (error: Error) =>
    dispatch({ type: "fault", of, message: error.message });
  const loops = {
    snapshot: repeat(
      async () => dispatch({ type: "snapshot", snapshot: await source.snapshot(frameOf(state)) }),
      refreshMs,
      faultOf("snapshot"),
    ),
    work: repeat(
      async () => {
        const { all, query } = state.jobs;
        dispatch({ type: "work", work: await source.work(all, frameOf(state), query.unfolded) });
      },
      refreshMs,
      faultOf("work"),
    ),
    details: repeat(readDetails, refreshMs, complain),
    config: repeat(
      () => session.readConfig().then((reading) => reading && dispatch({ type: "config", reading })),
      SECOND,
      complain,
    ),
    record: repeat(
      () => state.snapshot && state.work && record?.(state.config.replay, state.snapshot, state.work),
      SECOND,
      ({ message }) => warn(message),
    ),
  };
  const timers = [
    setInterval(() => dispatch({ type: "tick", now: Date.now() }), SECOND),
    state.replay ? setInterval(() => dispatch({ type: "play" }), refreshMs) : undefined,
  ];
  const screen = session.openScreen({
    onKey: (key) => dispatch({ type: "key", key }),
    onPaste: (text) => dispatch({ type: "paste", text }),
    onClear: (size) => dispatch({ type: "resize", size }),
    onEnd: (status) => end(status),
  });
  session.onWarnings(warn);
  show();

  try {
    return await ended;
  } finally {
    for (const loop of Object.values(loops)) loop.stop();
    for (const timer of timers) clearInterval(timer);
    clearTimeout(pause);
    screen.close();
    isOver = true;
    // A cancellation that was confirmed is seen through.
    await Promise.all(orders);
  }
}

function frameOf({ replay }: State): number {
  return replay?.frame ?? 0;
}

function wantsOtherWork({ jobs: before }: State, { jobs: after }: State): boolean {
  return before.all !== after.all || before.query.unfolded !== after.query.unfolded;
}

function requestOf(state: State): string {
  return JSON.stringify(wantedDetails(state));
}

/** A poll that meets the same trouble each time says so once. */
function onceEach(say: (message: string) => void): (message: string) => void {
  let said: string[] = [];
  return (message) => {
    if (said.includes(message)) return;
    said = [message, ...said].slice(0, 100);
    say(message);
  };
}
