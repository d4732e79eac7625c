export { notify } from "./plugin.ts";
export { slack } from "./slack.ts";
export { webhook } from "./webhook.ts";
