import type { MapState } from "../../model/state.ts";
import type { Block } from "./scene.ts";

type Place = Pick<MapState, "block" | "offset">;

interface Page {
  count: number;
  /** Of the window. */
  height: number;
  block(at: number): Block;
}

/** The place so many lines on, with the window kept full. It measures only the blocks that it passes. */
export function scrolled(page: Page, from: Place, lines: number): Place {
  const block = Math.max(0, Math.min(from.block, page.count - 1));
  const start = { block, offset: Math.min(from.offset, page.block(block).height - 1) };
  const bottom = walk(page, walk(page, start, lines), page.height - 1);
  return walk(page, bottom, 1 - page.height);
}

/** It stops at the first line and the last. */
function walk({ count, block: blockAt }: Page, from: Place, lines: number): Place {
  let [block, offset] = [from.block, from.offset + lines];
  while (offset < 0 && block > 0) offset += blockAt(--block).height;
  while (offset >= blockAt(block).height && block < count - 1) offset -= blockAt(block++).height;
  return { block, offset: Math.max(0, Math.min(offset, blockAt(block).height - 1)) };
}
