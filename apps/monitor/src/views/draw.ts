import type { State } from "../model/state.ts";
import { clip, type Line, line, plainText } from "../text/line.ts";
import { drawFooter, drawHeader, printHeader } from "./chrome.ts";
import { helpLines } from "./help.ts";
import { drawJobs, printJobs } from "./jobs.ts";
import { padded } from "./list.ts";
import { drawMap, printMap } from "./map/map.ts";
import { drawNodes, printNodes } from "./nodes.ts";
import { dim } from "./theme.ts";

/** The whole screen: exactly its height, and no line wider than it. Its cost follows the screen's size. */
export function draw(state: State): Line[] {
  const { width, height } = state.size;
  const footer = drawFooter(state);
  const lines = [...padded([drawHeader(state), ...drawBody(state)], height - footer.length), ...footer];
  return lines.slice(0, height).map((each) => clip(each, width));
}

/** The view as plain text, however long. A line's last column is not cut, as there is nothing to scroll. */
export function print(state: State): string[] {
  const { view, snapshot } = state;
  const body =
    view === "jobs" || !snapshot
      ? printJobs(state)
      : { nodes: printNodes, map: printMap }[view](state, snapshot);
  return [printHeader(state), ...body].map((each) => plainText(each).replace(/^ /, "").trimEnd());
}

function drawBody(state: State): Line[] {
  const { view, snapshot, dialog, faults } = state;
  if (dialog?.kind === "help") return helpLines(state).slice(dialog.top);
  if (view === "jobs") return drawJobs(state);
  if (snapshot) return { nodes: drawNodes, map: drawMap }[view](state, snapshot);
  return [
    [],
    line(
      " ",
      dim(
        faults.snapshot ? "There is nothing to show until the scheduler answers." : "Asking the scheduler…",
      ),
    ),
  ];
}
