import { nextOf } from "../model/order.ts";
import type { MapState, State } from "../model/state.ts";
import { clamp } from "../text/numbers.ts";
import { mapLayout } from "../views/map/map.ts";
import { scrolled } from "../views/map/scroll.ts";
import { NODE_QUERY_KEYS } from "./nodes-keys.ts";
import type { Binding } from "./outcome.ts";

type Page = ReturnType<typeof mapLayout>;

const END = Number.MAX_SAFE_INTEGER;

export const MAP_KEYS: readonly Binding[] = [
  {
    keys: ["j", "k", "pagedown", "pageup"],
    label: "j k",
    help: "move down or up by a screen",
    hint: "move",
    run: onPage((map, page, key) =>
      scrolled(page, shown(page, map), key === "j" || key === "pagedown" ? page.height : -page.height),
    ),
  },
  {
    keys: ["l", "h"],
    help: "move right or left by a screen",
    run: onPage((map, page, key) => sideways(map, page, key === "l" ? 1 : -1, page.coresAcross)),
  },
  {
    keys: ["down", "up"],
    label: "↓ ↑",
    help: "move by a line",
    run: onPage((map, page, key) => scrolled(page, shown(page, map), key === "down" ? 1 : -1)),
  },
  {
    keys: ["right", "left"],
    label: "→ ←",
    help: "move by a core, or a band of nodes",
    run: onPage((map, page, key) => sideways(map, page, key === "right" ? 1 : -1, 1)),
  },
  {
    keys: ["g", "G", "home", "end"],
    label: "g G",
    help: "go to the top or the bottom",
    run: onPage((_, page, key) =>
      scrolled(
        page,
        key === "g" || key === "home" ? { block: 0, offset: 0 } : { block: END, offset: END },
        0,
      ),
    ),
  },
  {
    keys: ["0", "$"],
    help: "go to the far left or right",
    run: onPage((map, page, key) => sideways(map, page, key === "$" ? END : -END, 1)),
  },
  {
    keys: ["u"],
    help: "go to the table of users",
    run: onPage((_, page) => scrolled(page, { block: END, offset: 0 }, 0)),
  },
  {
    keys: ["t"],
    help: "transpose the matrix",
    hint: "transpose",
    run: onPage(({ transposed }) => ({ transposed: !transposed, block: 0, offset: 0, left: 0 })),
  },
  {
    keys: ["m"],
    help: "colour by user or by queue",
    hint: "colour",
    run: onPage(({ colourBy }) => ({ colourBy: colourBy === "user" ? "queue" : "user" })),
  },
  {
    keys: ["r"],
    help: "show real, used or all cores",
    hint: "cores",
    run: onPage(({ cores }) => ({ cores: nextOf(["real", "used", "all"] as const, cores) })),
  },
  ...NODE_QUERY_KEYS,
  {
    keys: ["F"],
    help: "switch between names and numbers",
    hint: ({ map }) => (map.numbered ? "names" : "numbers"),
    run: onPage(({ numbered }) => ({ numbered: !numbered })),
  },
];

function onPage(change: (map: MapState, page: Page, key: string) => Partial<MapState>): Binding["run"] {
  return (state: State, key) =>
    state.snapshot
      ? { ...state, map: { ...state.map, ...change(state.map, mapLayout(state, state.snapshot), key) } }
      : state;
}

function shown(page: Page, map: MapState) {
  return scrolled(page, map, 0);
}

/** The matrix is wrapped, so the nodes to the right are those of the next band. Transposed, cores scroll. */
function sideways(map: MapState, page: Page, steps: number, cores: number): Partial<MapState> {
  if (map.transposed)
    return { left: clamp(Math.min(map.left, page.mostLeft) + steps * cores, 0, page.mostLeft) };
  const block = clamp(Math.max(1, shown(page, map).block) + steps, 1, page.count - 2);
  return scrolled(page, { block: block === 1 ? 0 : block, offset: 0 }, 0);
}
