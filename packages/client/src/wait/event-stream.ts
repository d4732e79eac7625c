import type { ClientEvent } from "../api.ts";
import type { Waiting } from "./wait.ts";

/** Every event from now on. Reading it keeps watch on the active jobs; it ends quietly when aborted or closed. */
export function eventStream(
  { tracker, watch, polling, closing }: Waiting,
  outer?: AbortSignal,
): AsyncIterableIterator<ClientEvent> {
  const stop = new AbortController();
  const signal = AbortSignal.any([stop.signal, closing, ...(outer ? [outer] : [])]);
  let queue: ClientEvent[] = [];
  const collect = (event: ClientEvent) => queue.push(event);
  // Listening starts here and not at the first read, so that nothing in between is missed.
  if (!signal.aborted) tracker.events.on("*", collect);
  signal.addEventListener("abort", () => tracker.events.off("*", collect));

  async function* read() {
    try {
      for await (const _ of watch.looks({ places: null, polling }, signal)) {
        while (queue.length) {
          const events = queue;
          queue = [];
          yield* events;
        }
      }
    } catch (error) {
      if (!signal.aborted) throw error;
      yield* queue;
    } finally {
      stop.abort();
    }
  }
  return read();
}
