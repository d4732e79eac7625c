import type { Channel } from "@hpc/client";
import { Duration, type Notification } from "@hpc/core";
import { pause } from "../../interruption.ts";
import { warn } from "../../output/terminal.ts";
import { counted } from "../../views/phrases.ts";

/** How long the last messages may take once the user has said stop. */
const LAST_CALL = Duration.seconds(3);

/** Sends messages in order, without holding up the watch. */
export function createOutbox(channel: Channel | null) {
  const giveUp = new AbortController();
  let sending = Promise.resolve();
  let [isClosing, hasFailed, dropped] = [false, false, 0];

  async function send(to: Channel, notification: Notification): Promise<void> {
    const delivery = giveUp.signal.aborted ? null : await to.send(notification, { signal: giveUp.signal });
    if (delivery?.outcome === "delivered") return;
    hasFailed = true;
    if (!delivery || giveUp.signal.aborted) dropped++;
    else warn(`A notification was not delivered: ${delivery.message}.`);
    // Each of the rest would take as long to fail.
    if (isClosing) giveUp.abort();
  }

  return {
    post(notification: Notification): void {
      if (channel) sending = sending.then(() => send(channel, notification));
    },
    /** Waits for what is left, though only briefly once `hurry` aborts. True if every message was delivered. */
    async flush(hurry: AbortSignal): Promise<boolean> {
      isClosing = true;
      const lastCall = () => void pause(LAST_CALL, giveUp.signal).then(() => giveUp.abort());
      if (hurry.aborted) lastCall();
      else hurry.addEventListener("abort", lastCall);
      await sending;
      giveUp.abort();
      if (dropped) warn(`Gave up on ${counted(dropped, "notification")}.`);
      return !hasFailed;
    },
  };
}
