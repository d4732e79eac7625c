import {
  ConfigError,
  type Delivery,
  type Notification,
  type Notifier,
  type Registry,
  SpecError,
} from "@hpc/core";
import pLimit from "p-limit";
import type { Channel } from "../api.ts";
import type { Engine } from "../engine/engine.ts";
import { hideUrl, resolveAddress } from "./address.ts";

/** It takes the URLs that no notifier recognises. */
const FALLBACK = "webhook";
const TIMEOUT_MS = 10_000;
const FIRST_PAUSE_MS = 500;
const PATIENCE_MS = 60_000;

/** A channel, as the outbox uses it. */
export interface Line extends Channel {
  isPaced: boolean;
  /** No new try starts later than `patienceMs` after the first. */
  send(
    notification: Notification,
    options?: { signal?: AbortSignal; patienceMs?: number },
  ): Promise<Delivery>;
}

/** Throws a `ConfigError` for an address that cannot be used. It sends nothing. */
export async function openChannel(
  { registry, world }: Pick<Engine, "registry" | "world">,
  address: string,
): Promise<Line> {
  let found: ReturnType<typeof resolveAddress>;
  try {
    found = resolveAddress(address, world.env());
  } catch (error) {
    throw error instanceof SpecError ? new ConfigError(`The target to notify ${error.problem}`) : error;
  }
  const { url } = found;
  const notifier = await notifierFor(registry, url, found.notifier);
  const gapMs = (notifier.intervalSeconds ?? 0) * 1000;
  const inTurn = pLimit(1);
  /** The service's rate and its `Retry-After` hold for the next message too. */
  let freeAt = 0;

  const send: Line["send"] = async (notification, { signal, patienceMs = PATIENCE_MS } = {}) => {
    const deadline = world.now() + patienceMs + gapMs;
    const retryAfterSeconds = Math.ceil((freeAt - world.now()) / 1000);
    let last: Delivery = { ...failure("the service has asked for a pause"), retryAfterSeconds };
    for (let [at, pause] = [freeAt, FIRST_PAUSE_MS]; at <= deadline; pause *= 2) {
      if (at > world.now()) await world.sleep(at - world.now(), signal);
      if (signal?.aborted) return pause === FIRST_PAUSE_MS ? failure("it was stopped before its turn") : last;
      last = await tryOnce(notifier, notification, url, signal);
      const asked = last.outcome === "failed" ? (last.retryAfterSeconds ?? 0) * 1000 : 0;
      freeAt = world.now() + Math.max(gapMs, asked);
      if (last.outcome === "delivered" || !last.temporary) break;
      at = Math.max(freeAt, world.now() + pause);
    }
    return last;
  };
  return { notifier: notifier.name, isPaced: gapMs > 0, send: (...args) => inTurn(send, ...args) };
}

async function notifierFor(registry: Registry, url: URL, name: string | undefined): Promise<Notifier> {
  if (!registry.notifierNames.length)
    throw new ConfigError("No notifier is registered. Add the plugin notify of @hpc/notify to the registry.");
  if (name) return registry.notifier(name);
  const all = await Promise.all(registry.notifierNames.map((each) => registry.notifier(each)));
  return all.find((notifier) => notifier.recognises?.(url)) ?? registry.notifier(FALLBACK);
}

/** A plugin's notifier may throw, ignore its signal or repeat the URL. None of that gets past here. */
async function tryOnce(
  notifier: Notifier,
  notification: Notification,
  url: URL,
  outer: AbortSignal | undefined,
): Promise<Delivery> {
  const stop = new AbortController();
  let giveUp = () => {};
  const unanswered = new Promise<Delivery>((resolve) => {
    giveUp = () => resolve(failure("no answer came in time"));
  });
  const timer = setTimeout(giveUp, TIMEOUT_MS);
  outer?.addEventListener("abort", giveUp);
  try {
    const sent = notifier.send(notification, new URL(url), { signal: stop.signal });
    const delivery = await Promise.race([unanswered, sent]);
    return delivery.outcome === "failed"
      ? { ...delivery, message: hideUrl(delivery.message, url) }
      : delivery;
  } catch (error) {
    return failure(hideUrl(error instanceof Error ? error.message : String(error), url));
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener("abort", giveUp);
    stop.abort();
  }
}

function failure(message: string): Delivery & { outcome: "failed" } {
  return { outcome: "failed", message, temporary: true };
}
