import { readFileSync, rmSync, writeFileSync } from "node:fs";

/** `refused`: the site answered and did not let us in. `down`: it did not answer. */
export type Trouble = "refused" | "down";

/** No login is tried before `until`, by any process of this user's. */
export interface Pause {
  trouble: Trouble;
  reason: string;
  /** How many logins in a row have ended this way. */
  count: number;
  until: number;
}

/** Sites ban an address for a few failed logins, so those pauses are long. Each is twice the last. */
const LENGTHS_MS = {
  refused: { first: 15 * 60_000, max: 24 * 3_600_000 },
  down: { first: 1000, max: 60_000 },
};

export function nextPause(last: Pause | null, trouble: Trouble, reason: string, now: number): Pause {
  const count = last?.trouble === trouble ? last.count + 1 : 1;
  const { first, max } = LENGTHS_MS[trouble];
  return { trouble, reason, count, until: now + Math.min(max, first * 2 ** (count - 1)) };
}

export function describePause(alias: string, { trouble, reason, until }: Pause): string {
  if (trouble === "down") return `Cannot reach ${alias}: ${reason}`;
  const time = new Date(until).toTimeString().slice(0, 5);
  return `The login to ${alias} failed: ${reason} So that the site does not ban you, none is tried again until ${time}. To resume now, run: hpc ping --host ${alias}`;
}

export function readPause(stem: string): Pause | null {
  try {
    return JSON.parse(readFileSync(`${stem}.pause`, "utf8"));
  } catch {
    return null;
  }
}

/** Call it with the login lock held. */
export function savePause(stem: string, pause: Pause | null): void {
  try {
    if (pause) writeFileSync(`${stem}.pause`, JSON.stringify(pause));
    else rmSync(`${stem}.pause`, { force: true });
  } catch {
    // On a full disk, this process still keeps the pause itself.
  }
}
