import { parseJobId } from "./job-id.ts";
import type { Row, Rows } from "./row.ts";

const EVENT = /^\w{3} (\w{3} +\d+ \d\d:\d\d:\d\d(?: \d{4})?): (?:\[\d+\] )?(.*)/gm;

/** One of these follows the last thing that we read of a job, so a record without one is cut off. */
const CLOSING =
  /^ *(SCHEDULING PARAMETERS|RESOURCE REQUIREMENT DETAILS|Summary of time|Accounting information about this job)/m;

const FORGET_END = { exit_code: undefined, exit_reason: undefined, signal: undefined };

/** What each line of a job's story adds to what is known. A requeued job's story starts over. */
const EVENTS: readonly [RegExp, (time: string, match: RegExpExecArray) => Partial<Row>][] = [
  [wrapped("^Submitted from"), (time) => ({ stat: "PEND", submit_time: time })],
  [wrapped("^Pending"), () => ({ stat: "PEND", start_time: undefined, killedBy: undefined, ...FORGET_END })],
  [
    wrapped("^(?:[Ss]tarted|[Dd]ispatched) (.*?)(?:, (?:Allocated|Execution|Effective)|$)"),
    (time, [, hosts = ""]) => ({ stat: "RUN", start_time: time, ...FORGET_END, ...readHosts(hosts) }),
  ],
  [wrapped("CPU time used is ([\\d.]+)"), (_, [, cpu_used]) => ({ cpu_used })],
  [wrapped("Execution CWD <(.*?)>[,;]"), (_, [, exec_cwd]) => ({ exec_cwd })],
  [wrapped("^Signal <KILL> requested by .*?<(.*?)>"), (_, [, killedBy]) => ({ killedBy })],
  [wrapped("^(Done successfully|Completed <done>)"), (time) => ({ stat: "DONE", finish_time: time })],
  [wrapped("^(Exited|Completed <exit>)"), (time) => ({ stat: "EXIT", finish_time: time })],
  [wrapped("^Exited with exit code (\\d+)"), (_, [, exit_code]) => ({ exit_code })],
  [wrapped("^Exited by signal (\\d+)"), (_, [, signal]) => ({ signal })],
  [wrapped("^(?:Exited|Completed).*?(TERM_[A-Z_]+(?::[^;.]*)?)"), (_, [, exit_reason]) => ({ exit_reason })],
];

const FIELD = {
  name: wrapped("^Job <[^>]*>, Job Name <(.*?)>, User <"),
  user: wrapped(", User <(.*?)>"),
  project: wrapped(", Project <(.*?)>"),
  slots: wrapped(", (\\d+) (?:Processors Requested|Task\\(s\\))"),
  status: wrapped(", Status <(\\w+)>"),
  queue: wrapped("Queue <(.*?)>"),
  command: wrapped(", Command <.*"),
  output: wrapped(", Output File (?:\\(overwrite\\))? <(.*?)>[,;]"),
  error: wrapped(", Error File (?:\\(overwrite\\))? <(.*?)>[,;]"),
};

/** Reads `bjobs -l` or `bhist -l`. Null if it is cut off. */
export function readLong(stdout: string): Rows | null {
  // Long lines are broken anywhere, and go on under the end of the time stamp, which may have a year.
  const text = stdout.replace(/\n(?: {26}| {21})/g, "");
  const records = text.split(/^(?=Job <[\d[\]]+>,)/m).filter((part) => /^Job <[\d[\]]+>,/.test(part));
  if (!CLOSING.test(records.at(-1) ?? "Summary of time")) return null;
  const rows = records.flatMap((record) => readRecord(record) ?? []);
  return { rows, malformed: records.length - rows.length };
}

function readRecord(record: string): Row | null {
  const row: Row | null = parseJobId(/<(.*?)>/.exec(record)?.[1]);
  if (!row) return null;
  const [first = ""] = record.split("\n", 1);
  // The name and the command are the user's text, and may look like fields.
  const header = first.replace(FIELD.name, ", User <").replace(FIELD.command, "");
  const events = [...record.matchAll(EVENT)];
  for (const [, time = "", event = ""] of events) {
    for (const [pattern, read] of EVENTS) {
      const match = pattern.exec(event);
      if (match) Object.assign(row, read(time, match));
    }
  }
  // Where one record runs into the next, its story would be another job's.
  if (events.filter(([, , event = ""]) => event.startsWith("Submitted")).length !== 1 || !row.submit_time)
    return null;
  const submission = events[0]?.[2] ?? "";
  const limits = readLimits(record);
  return {
    ...row,
    stat: FIELD.status.exec(header)?.[1] ?? row.stat,
    job_name: FIELD.name.exec(first)?.[1],
    user: FIELD.user.exec(header)?.[1],
    proj_name: FIELD.project.exec(header)?.[1],
    nreq_slot: FIELD.slots.exec(submission)?.[1] ?? "1",
    queue: FIELD.queue.exec(`${header} ${submission}`)?.[1],
    output_file: FIELD.output.exec(submission)?.[1],
    error_file: FIELD.error.exec(submission)?.[1],
    pend_reason: /^ (?:PENDING|SUSPENDING) REASONS:\n((?: .*;.*\n)+)/m.exec(record)?.[1],
    max_mem: /^ *MAX MEM: ([^;]*)/m.exec(record)?.[1],
    memlimit: limits.get("MEMLIMIT"),
    runtimelimit: limits.get("RUNLIMIT"),
  };
}

/** Reads `on <4*a> <b>`. */
function readHosts(text: string): Partial<Row> {
  const hosts = [...text.matchAll(/<(?:(\d+)\*)?([^<>]+)>/g)];
  if (hosts.length === 0) return {};
  return {
    exec_host: hosts.map(([, count = 1, name]) => `${count}*${name}`).join(":"),
    slots: String(hosts.reduce((sum, [, count = 1]) => sum + Number(count), 0)),
    nexec_host: String(new Set(hosts.map(([, , name]) => name)).size),
  };
}

/** Limits come as a line of names over a line of amounts. */
function readLimits(record: string): Map<string, string | undefined> {
  const tables = [...record.matchAll(/^ ((?:[A-Z]+LIMIT *)+)\n(.*)/gm)];
  return new Map(
    tables.flatMap(([, names = "", line = ""]) => {
      const amounts = line.match(/(?<!\S)\d[\d.]*(?: (?:min|[KMGT])\b)?/g) ?? [];
      const words = names.trim().split(/ +/);
      return words.map(
        (name, at) => [name, words.length === amounts.length ? amounts[at] : undefined] as const,
      );
    }),
  );
}

/** A space at the end of a broken line is lost. */
function wrapped(pattern: string): RegExp {
  return new RegExp(pattern.replaceAll(" ", " ?"));
}
