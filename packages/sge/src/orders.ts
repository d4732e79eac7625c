/** What a managed script needs from `submit`, because no directive can say it. */
export interface Orders {
  /** The file in which the job looks for the submitter's environment. */
  environment?: string;
  /** `-a` takes a time of day, which a pure `render` cannot know. */
  delaySeconds?: number;
}

const PREFIX = "# hpc-submit: ";

export function formatOrders(orders: Orders): string {
  return PREFIX + JSON.stringify(orders);
}

/** Reads the line that follows the directives, so that nothing in a script's body counts. */
export function readOrders(script: string): Orders {
  const line = script.split("\n").find((each) => !/^#[!$]/.test(each)) ?? "";
  if (!line.startsWith(PREFIX)) return {};
  try {
    const { environment, delaySeconds } = JSON.parse(line.slice(PREFIX.length));
    return {
      environment: /^\/.*\/environment$/s.test(environment) ? environment : undefined,
      delaySeconds: delaySeconds > 0 && delaySeconds < 2 ** 31 ? Number(delaySeconds) : undefined,
    };
  } catch {
    return {};
  }
}
