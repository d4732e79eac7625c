import type { LogPlace } from "./progress.ts";
import { isReading, parseReadings, type Readings } from "./readings.ts";

/** What the wrapper wrote of one attempt. The file's existence is the claim, so even an empty one counts. */
export interface Receipt {
  start?: {
    token: string;
    schedulerJobId: string;
    runId: string;
    restarts?: number;
    /** The size of the scheduler's log at the start. What came before is about an earlier run. */
    logOffset: number;
    at: number;
  };
  /** `warned`: a signal came that is no kill. `doubtful`: there was a sign of a kill. */
  exit?: { code: number; mark: "clean" | "warned" | "doubtful"; at: number };
  signals: string[];
  /** The job's cgroup counted a kill for memory. */
  oom: boolean;
  /** Its log files could not be opened, so the program never ran. */
  unstarted: boolean;
  /** What bash itself said, as when the program died of a signal. */
  notices: string[];
  /** In a pack, the first task's receipt has those of the whole pack. */
  readings?: Readings;
  stdout?: LogPlace;
  stderr?: LogPlace;
}

/** The whole of a receipt that the client made, so that no copy of a cancelled job can claim the attempt. */
export const BARRED = "barred\n";

const TIME = String.raw`(\d+(?:[.,]\d+)?)`;
const START = new RegExp(String.raw`^start (\S+) (\S*) (\S*) (\d*) (\d+) ${TIME} `);
const EXIT = new RegExp(String.raw`^exit (\d+) (clean|warned|doubtful) ${TIME}$`);

export function parseReceipt(text: string): Receipt {
  const receipt: Receipt = { signals: [], oom: false, unstarted: false, notices: [] };
  const readings: string[] = [];
  // A line with no end is still being written.
  for (const line of text.split("\n").slice(0, -1)) {
    const [, token = "", schedulerJobId = "", runId = "", restarts, logOffset, startedAt] =
      START.exec(line) ?? [];
    const [, code, mark, endedAt] = EXIT.exec(line) ?? [];
    const [, stream, offset, path = ""] = /^(stdout|stderr) +(\d+) (.*)$/s.exec(line) ?? [];
    if (startedAt) {
      const counts = { restarts: restarts ? Number(restarts) : undefined, logOffset: Number(logOffset) };
      receipt.start = { token, schedulerJobId, runId, ...counts, at: readTime(startedAt) };
    } else if (endedAt) receipt.exit = { code: Number(code), mark: mark as "clean", at: readTime(endedAt) };
    else if (stream) receipt[stream as "stdout" | "stderr"] = { path, offset: Number(offset) };
    else if (line.startsWith("signal ")) receipt.signals.push(line.slice("signal ".length));
    else if (line === "oom") receipt.oom = true;
    else if (line === "unstarted") receipt.unstarted = true;
    else if (isReading(line)) readings.push(line);
    // The rest are the wrapper's notes to itself.
    else if (!/^(pid|status) \d+$/.test(line)) receipt.notices.push(line);
  }
  return readings.length ? { ...receipt, readings: parseReadings(readings) } : receipt;
}

/** Bash writes the locale's decimal mark. */
function readTime(seconds: string): number {
  return Math.round(Number(seconds.replace(",", ".")) * 1000);
}
