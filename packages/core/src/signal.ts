import { Duration } from "./duration.ts";
import { SpecError } from "./errors.ts";

const NAMES = ["HUP", "INT", "QUIT", "ABRT", "USR1", "USR2", "ALRM", "TERM", "URG", "XCPU"];

// The USR signals have other numbers on macOS; these are Linux's, as on every cluster.
const NUMBERS: Record<string, string> = {
  1: "HUP",
  2: "INT",
  3: "QUIT",
  10: "USR1",
  12: "USR2",
  14: "ALRM",
  15: "TERM",
};

export interface WarningSignal {
  /** Without `SIG`. */
  name: string;
  /** How long before the time limit it is sent. */
  before: Duration;
}

/** Reads `USR1@60`, `SIGTERM@5m` or `B:INT@60`. A bare number counts seconds, and the default is 60. */
export function parseSignal(text: string): WarningSignal {
  const [, word = "", lead = "60"] = /^(?:B:)?(?:SIG)?(\w+)(?:@(.+))?$/i.exec(text.trim()) ?? [];
  const name = /^\d+$/.test(word) ? NUMBERS[word] : word.toUpperCase();
  if (!name || !NAMES.includes(name)) {
    throw new SpecError(
      `${JSON.stringify(text)} is not a warning signal. Write it like USR1@60, with one of ${NAMES.join(", ")}.`,
    );
  }
  return { name, before: /^\d+$/.test(lead) ? Duration.seconds(Number(lead)) : Duration.parse(lead) };
}
