import type { Block, Reading } from "./blocks.ts";
import { parseJobId } from "./job-id.ts";
import type { JobRecord } from "./records.ts";

// The tables that people save by hand. They clip what is long, so `capture` does not use them.

/** Reads plain `qstat`. Null if it is cut off, or is something else. */
export function readJobTable(output: string): Reading<JobRecord> | null {
  if (output === "") return { items: [], warnings: [] };
  return readTable(output, /^Job id +Name +User +Time Use S Queue *\n[- ]+\n/im, (words) => {
    const [shown = "", name = "", user = "", , state = "", queue = ""] = words;
    const id = parseJobId(shown.replace(/\..*\*$/, ""));
    if (!id || words.length !== 6 || !/^[A-Z]$/.test(state)) return null;
    return { id, attributes: toMap({ Job_Name: name, Job_Owner: user, job_state: state, queue }) };
  });
}

/** Reads `qstat -q`, into what `qstat -Q -f` would have said. */
export function readQueueTable(output: string): Reading<Block> | null {
  const totals = output.search(/^ +-+ +-+\n/m);
  if (totals < 0) return null;
  return readTable(output.slice(0, totals), /^Queue +Memory +CPU Time .*\n[- ]+\n/m, (words) => {
    const [name = "", mem = "", , walltime = "", nodect = ""] = words;
    const [, enabled, started] = /^([ED]) ([RS])$/.exec(words.slice(-2).join(" ")) ?? [];
    if (!enabled) return null;
    const attributes = toMap({
      enabled: enabled === "E" ? "True" : "False",
      started: started === "R" ? "True" : "False",
      "resources_max.mem": mem,
      "resources_max.walltime": walltime,
      "resources_max.nodect": nodect,
    });
    return { name, attributes };
  });
}

function readTable<Item>(
  output: string,
  header: RegExp,
  read: (words: string[]) => Item | null,
): Reading<Item> | null {
  const found = header.exec(output);
  if (!found || !output.endsWith("\n")) return null;
  const reading: Reading<Item> = { items: [], warnings: [] };
  for (const line of output.slice(found.index + found[0].length).split("\n")) {
    const item = read(line.trim().split(/\s+/));
    if (item) reading.items.push(item);
    else if (line.trim())
      reading.warnings.push(`This line of qstat cannot be read: ${JSON.stringify(line.slice(0, 100))}`);
  }
  return reading;
}

function toMap(attributes: Record<string, string>): Map<string, string> {
  return new Map(Object.entries(attributes));
}
