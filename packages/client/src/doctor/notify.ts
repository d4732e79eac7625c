import type { Client, ClientOptions } from "../api.ts";
import { readTargets } from "../notify/given.ts";
import { type Finding, findingsOf, MEND, messageOf } from "./finding.ts";

const { ok, warning } = findingsOf("config");

/** Whether each of the profile's targets has a URL and a notifier. It sends nothing. */
export function checkNotify(client: Client, { notify }: ClientOptions): Promise<Finding[]> {
  const targets = readTargets(notify).filter(({ on }) => on.length);
  return Promise.all(
    targets.map(({ url = "", on }) =>
      client.channel(url).then(
        ({ notifier }) => ok(`A ${notifier} target is told of ${on.join(", ")}.`),
        (error) => warning(messageOf(error), MEND),
      ),
    ),
  );
}
