import type { Notifier } from "@hpc/core";
import { postJson } from "./post.ts";
import { slackMessage } from "./slack-message.ts";

const HOSTS = ["hooks.slack.com", "hooks.slack-gov.com"];
/** The path of an incoming webhook, which a site's relay keeps. */
const PATH = /^\/services\/T\w+\/B\w+\/\w+$/;

/** The replies of incoming webhooks that a user can act on. */
const REMEDIES = new Map([
  ["action_prohibited", "an admin has restricted posting there"],
  ["channel_is_archived", "make a webhook for another channel"],
  ["channel_not_found", "make a webhook for another channel"],
  ["invalid_blocks", "Slack refused the message's layout"],
  ["invalid_payload", "Slack refused the message"],
  ["invalid_token", "check the URL, or make a new webhook"],
  ["no_service", "the webhook is disabled or removed, so make a new one"],
  ["no_team", "check the URL"],
]);

/** Posts to an incoming webhook. */
export const slack: Notifier = {
  name: "slack",
  intervalSeconds: 1,
  recognises: ({ hostname, pathname }) => HOSTS.includes(hostname) || PATH.test(pathname),
  send: (notification, url, { signal }) =>
    postJson(url, slackMessage(notification), signal, (reply) =>
      REMEDIES.has(reply) ? `${reply}: ${REMEDIES.get(reply)}` : undefined,
    ),
};
