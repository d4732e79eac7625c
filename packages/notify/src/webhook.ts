import type { Notifier } from "@hpc/core";
import { postJson } from "./post.ts";
import { fit } from "./slack-text.ts";

/** Posts the notification as JSON. */
export const webhook: Notifier = {
  name: "webhook",
  send({ event, title, sections = [], data = null }, url, { signal }) {
    // Chat services that take Slack's payloads show `text`, and read mentions in it.
    return postJson(url, { event, title, text: fit(title, 4000), sections, data }, signal);
  },
};
