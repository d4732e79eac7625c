import type { JobAddress } from "@hpc/core";
import { formatToken, isToken } from "./token.ts";

/** Linux allows 128 kB in one argument, and over SSH a whole command is one. */
const MAX_BYTES = 60_000;

/** The states are named, since the database has an index for that and none for `NOT IN`. */
export const ACTIVE =
  "state IN ('Waiting', 'Hold', 'toAckReservation', 'toLaunch', 'Launching', 'Running', 'Suspended', 'Resuming', 'Finishing', 'toError')";

/** Narrows a condition to a user. A name that SQL could misread is left for the caller to filter by. */
export function ownedBy(user = ""): string {
  return /^[\w.@-]+$/.test(user) ? ` AND job_user = '${user}'` : "";
}

/** Only what this accepts is ever put in a condition. */
export function isJobId(text: string): boolean {
  return /^[1-9]\d{0,17}$/.test(text);
}

/** Conditions for the commands' `--sql` option that together match these jobs, tasks and tokens. Seldom more than one. */
export function select(jobs: readonly JobAddress[], tokens: readonly string[] = []): string[] {
  const valid = jobs.filter(({ schedulerJobId }) => isJobId(schedulerJobId));
  const whole = new Set<string>();
  const tasks = new Map<string, number[]>();
  for (const { schedulerJobId, taskIndex } of valid) {
    if (taskIndex === undefined) whole.add(schedulerJobId);
    else if (!tasks.get(schedulerJobId)?.push(taskIndex)) tasks.set(schedulerJobId, [taskIndex]);
  }
  const terms = [
    ...lists([...whole]).map((ids) => `array_id IN (${ids}) OR job_id IN (${ids})`),
    ...[...tasks].flatMap(([id, indices]) =>
      lists(indices).map((list) => `(array_id = ${id} AND array_index IN (${list}))`),
    ),
    ...tokens.filter(isToken).map((token) => `command LIKE '% ${formatToken(token)}'`),
  ];
  const conditions: string[] = [];
  for (const term of terms) {
    const last = conditions.at(-1);
    if (last && last.length + term.length < MAX_BYTES)
      conditions[conditions.length - 1] = `${last} OR ${term}`;
    else conditions.push(term);
  }
  return conditions;
}

function lists(items: readonly (string | number)[], size = 1000): string[] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size).join(","),
  );
}
