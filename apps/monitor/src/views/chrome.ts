import { bindingsOf } from "../control/bindings.ts";
import { memo } from "../model/memo.ts";
import { type State, VIEWS } from "../model/state.ts";
import type { Work } from "../sources/source.ts";
import {
  apart,
  clip,
  flow,
  type Line,
  lengthOf,
  line,
  type Style,
  slice,
  spaced,
  styled,
  wrap,
} from "../text/line.ts";
import { flowed } from "../text/phrases.ts";
import { clock, roughLength } from "../text/time.ts";
import { helpLines, keysText } from "./help.ts";
import { bold, dim, filled, INK, shaded } from "./theme.ts";

/** An answer is at most half a minute old, unless the scheduler is slow to give the next. */
const STALE_MS = 45_000;
const MAX_ALERT_LINES = 4;

const TITLES = { jobs: "Jobs", nodes: "Nodes", map: "Map" };

const ALARM = { ...filled(203), bold: true };
const LABEL = { ...filled(178), bold: true };

export function drawHeader(state: State): Line {
  const tabs = VIEWS.map((view, at) =>
    view === state.view
      ? line(styled({ ...filled(39), bold: true }, `[${at + 1} ${TITLES[view]}]`))
      : line(dim(` ${at + 1} `), TITLES[view], " "),
  );
  const left = line(styled(INK.accent, " hpc "), ...tabs, " ");
  const { badge, place, time } = statusOf(state);
  const room = state.size.width - lengthOf(left) - 1;
  const spare = room - lengthOf(spaced("  ", [badge, time])) - 2;
  return shaded(
    line(left, apart(null, spaced("  ", [badge, spare > 4 && clip(place, spare), time]), room), " "),
  );
}

/** What is shown and when it is from, for plain text. */
export function printHeader(state: State): Line {
  const { badge, place, time } = statusOf({ ...state, replay: null }, true);
  return line(" ", spaced("  ", [badge.map((span) => ({ ...span, text: span.text.trim() })), place, time]));
}

/** A line, or more for a message that needs them. They cover the foot of the view. */
export function drawFooter(state: State): Line[] {
  const { dialog, notice, size } = state;
  const alert = (text: string, style: Style) =>
    wrap(text, size.width - 2, style)
      .slice(0, MAX_ALERT_LINES)
      .map((each) => line(" ", each));
  if (dialog?.kind === "prompt") {
    const start = line(" ", styled(INK.accent, state.view === "jobs" ? "Search: " : "Filter: "));
    const text = line(dialog.text, styled(INK.accent, "▌"));
    const shown = slice(text, Math.max(0, lengthOf(start) + lengthOf(text) - size.width), lengthOf(text));
    const example = state.view === "jobs" ? "" : " like gpu*, /^n\\d+$/, idle, !down, 1-40 or queue:main";
    return [...alert(dialog.fault ?? "", INK.bad), line(start, shown, !dialog.text && dim(example))];
  }
  if (dialog?.kind === "confirm") {
    const choices = line(" ", hint("y", "yes"), "  ", hint("n", "no"));
    const question = styled(LABEL, ` ${dialog.question} `);
    if (lengthOf(question) + lengthOf(choices) < size.width) return [line(" ", question, choices)];
    return [...alert(dialog.question, LABEL), choices];
  }
  if (dialog) {
    const isLong = helpLines(state).length > size.height - 2;
    return [line(" ", spaced("  ", [isLong && hint("↓ ↑", "scroll"), hint("Esc", "close")]))];
  }
  if (notice) return alert(notice.text, notice.isBad ? INK.bad : INK.good);
  return [...troubles(state).flatMap((text) => alert(`! ${text}`, INK.bad)), hints(state)];
}

/** What is wrong at the moment, as sentences. */
export function troubles(state: State): string[] {
  const { config } = state.faults;
  const outage = outageOf(state);
  return [
    outage?.message && flowed(outage.message),
    config && `The last good config stays in use. ${config}`,
  ].filter((text): text is string => Boolean(text));
}

function statusOf(state: State, withDate = false) {
  const { snapshot, source, replay, now } = state;
  const outage = outageOf(state);
  const label = replay
    ? `${replay.paused ? "PAUSED" : "REPLAY"} ${replay.frame + 1}/${replay.frames.length}`
    : source.toUpperCase();
  const age = outage?.knownAt ? `, data ${roughLength(now - outage.knownAt)} old` : "";
  const badge = outage
    ? styled(ALARM, ` NO ANSWER${age} `)
    : styled(LABEL, source === "live" ? "" : ` ${label} `);
  const today = withDate || source === "saved" || source === "replay" ? 0 : now;
  return {
    badge: outage && replay ? spaced(" ", [styled(LABEL, ` ${label} `), badge]) : badge,
    place: spaced(dim(" · "), [bold(snapshot?.cluster ?? ""), dim(snapshot?.scheduler ?? "")]),
    time: dim(clock(new Date(now).toISOString(), today)),
  };
}

/** Set while what the view shows is old. `knownAt` is 0 when there has never been an answer. */
function outageOf({ view, faults, work, workAt, snapshot, now, source }: State) {
  const job = view === "jobs" ? work && firstOutage(work) : null;
  const takenAt = snapshot ? Date.parse(snapshot.takenAt) : 0;
  if (view === "jobs" && faults.work) return { message: faults.work, knownAt: workAt };
  if (job) return { message: job.message, knownAt: Date.parse(job.knownAt) };
  if (faults.snapshot) return { message: faults.snapshot, knownAt: takenAt };
  const knownAt = view === "jobs" ? Math.min(takenAt || now, workAt || now) : takenAt || now;
  return source === "live" && now - knownAt > STALE_MS ? { message: null, knownAt } : null;
}

const firstOutage = memo(({ jobs }: Work) => jobs.find(({ outage }) => outage)?.outage ?? null);

function hints(state: State): Line {
  const always = spaced("  ", [hint("?", "keys"), hint("q", "quit")]);
  const offered = Object.values(bindingsOf(state))
    .flat()
    .flatMap((binding) => {
      const words = typeof binding.hint === "function" ? binding.hint(state) : binding.hint;
      return words ? [hint(binding.label ? keysText(binding) : (binding.keys[0] as string), words)] : [];
    });
  const width = state.size.width - 2;
  return shaded(line(" ", apart(flow(offered, 2, width - lengthOf(always) - 2)[0], always, width), " "));
}

function hint(key: string, words: string): Line {
  return line(styled(INK.accent, key), dim(` ${words}`));
}
