import { brand } from "./brand.ts";
import { SpecError } from "./errors.ts";
import { roundUp } from "./memory.ts";

const UNITS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 } as const;

const SPELLINGS: readonly [RegExp, number][] = [
  [/^(w|weeks?)$/, 7 * UNITS.d],
  [/^(d|days?)$/, UNITS.d],
  [/^(h|hrs?|hours?)$/, UNITS.h],
  [/^(m|mins?|minutes?)$/, UNITS.m],
  [/^(s|secs?|seconds?)$/, UNITS.s],
  [/^ms$/, UNITS.ms],
];

/** A length of time, held in whole milliseconds. */
export class Duration {
  static {
    brand(Duration, "Duration");
  }

  readonly milliseconds: number;

  private constructor(milliseconds: number) {
    if (!(milliseconds >= 0) || !Number.isSafeInteger(Math.ceil(milliseconds))) {
      throw new SpecError(`${milliseconds} ms is not a length of time. Give one like 90s, 2h30m or 7d.`);
    }
    this.milliseconds = roundUp(milliseconds);
    Object.freeze(this);
  }

  /** Reads `2h30m`, `7d`, `04:00:00` or `1-12:00:00`. Refuses `90` and `1:30`, on which schedulers disagree. */
  static parse(text: string | Duration): Duration {
    if (text instanceof Duration) return text;
    const plain = String(text).trim().toLowerCase();
    const milliseconds = readClock(plain) ?? readUnits(plain);
    const shown = JSON.stringify(String(text));
    if (milliseconds === null) throw new SpecError(`${shown} ${diagnose(plain)}`);
    if (milliseconds > Number.MAX_SAFE_INTEGER)
      throw new SpecError(`${shown} is too long. Write a shorter time.`);
    return new Duration(milliseconds);
  }

  static milliseconds(count: number): Duration {
    return new Duration(count);
  }

  static seconds(count: number): Duration {
    return new Duration(count * UNITS.s);
  }

  static minutes(count: number): Duration {
    return new Duration(count * UNITS.m);
  }

  static hours(count: number): Duration {
    return new Duration(count * UNITS.h);
  }

  static days(count: number): Duration {
    return new Duration(count * UNITS.d);
  }

  /** Whole seconds, rounded up: what schedulers are told. */
  get seconds(): number {
    return Math.ceil(this.milliseconds / UNITS.s);
  }

  scale(factor: number): Duration {
    return new Duration(this.milliseconds * factor);
  }

  /** Negative, zero or positive, as for sorting. */
  compare(other: Duration): number {
    return Math.sign(this.milliseconds - other.milliseconds);
  }

  equals(other: Duration): boolean {
    return this.milliseconds === other.milliseconds;
  }

  /** Exact: `2h30m`, `1d12h`, `1s500ms`. */
  toString(): string {
    let rest = this.milliseconds;
    let text = "";
    for (const [unit, size] of Object.entries(UNITS)) {
      if (rest >= size) text += `${Math.floor(rest / size)}${unit}`;
      rest %= size;
    }
    return text || "0s";
  }

  /** `HH:MM:SS`, rounded up. The hours may pass 24. */
  toClock(): string {
    const { seconds } = this;
    const parts = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
    return parts.map((part) => String(part).padStart(2, "0")).join(":");
  }

  toJSON(): string {
    return this.toString();
  }
}

function readClock(text: string): number | null {
  const match = /^(?:(\d+)-)?(\d+):([0-5]?\d):([0-5]?\d)$/.exec(text);
  if (!match) return null;
  const [days = 0, hours = 0, minutes = 0, seconds = 0] = match.slice(1).map((part) => Number(part ?? 0));
  return days * UNITS.d + hours * UNITS.h + minutes * UNITS.m + seconds * UNITS.s;
}

function readUnits(text: string): number | null {
  let total = 0;
  let read = 0;
  let previous = Number.POSITIVE_INFINITY;
  for (const [whole, amount, unit = ""] of text.matchAll(/(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)\s*/gy)) {
    const size = SPELLINGS.find(([spelling]) => spelling.test(unit))?.[1];
    // Units must fall, so that the typo 1m30m is not taken for 31 minutes.
    if (!size || size >= previous) return null;
    total += Number(amount) * size;
    read += whole.length;
    previous = size;
  }
  return text && read === text.length ? total : null;
}

function diagnose(text: string): string {
  if (/^\d{1,9}(\.\d+)?$/.test(text)) {
    const clock = Duration.minutes(Number(text)).toClock();
    return `has no unit, and schedulers disagree on it. Write ${text}m, ${text}s or ${clock}.`;
  }
  const [, first, second] = /^(\d+):(\d\d)$/.exec(text) ?? [];
  if (first) {
    return `means minutes to some schedulers and hours to others. Write ${first}h${second}m or ${first}m${second}s.`;
  }
  return "is not a length of time. Write it like 90s, 2h30m, 7d, 04:00:00 or 1-12:00:00.";
}
