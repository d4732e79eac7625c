import type { Plugin } from "@hpc/core";
import { slack } from "./slack.ts";
import { webhook } from "./webhook.ts";

/** Both notifiers, for `createRegistry`. */
export const notify: Plugin = { name: "notify", module: import.meta.url, notifiers: [slack, webhook] };
