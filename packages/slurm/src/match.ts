import type { JobQuery } from "@hpc/core";
import { parseJobId } from "./job-id.ts";
import { isWholeJob, type JobRecord } from "./record.ts";
import { tokenOf } from "./token.ts";

/** How far this machine's clock may be ahead of the controller's. */
export const CLOCK_SKEW_MS = 300_000;

export interface RecordIndex {
  /** The records of the job that a query means, and of any twin with its token. */
  find(query: JobQuery): JobRecord[];
  /** The records that go by an id, whoever's they are. */
  named(id: string | undefined): JobRecord[];
  tokenOf(record: JobRecord): string | null | undefined;
}

export function indexRecords(records: readonly JobRecord[], tokens: ReadonlySet<string>): RecordIndex {
  // Most polls find every job by its token.
  const byJob = lazily(() => groupBy(records, ({ job }) => job));
  const byRun = lazily(() => groupBy(records, ({ runId, job }) => (runId === job ? undefined : runId)));
  const byToken = lazily(() => groupBy(records, (record) => tokenOf(record, tokens)));

  function named(text = ""): JobRecord[] {
    const id = records.length > 0 && parseJobId(text);
    if (!id) return [];
    const whole = byJob().get(id.job);
    if (id.task !== undefined) return whole?.filter(({ task }) => task === id.task) ?? [];
    if (id.component !== undefined) return whole?.filter(({ component }) => component === id.component) ?? [];
    return whole ?? byRun().get(id.job) ?? [];
  }

  function find(query: JobQuery): JobRecord[] {
    if (records.length === 0) return [];
    const marked = query.token === undefined ? undefined : byToken().get(query.token);
    if (!marked) return findUnmarked(query);
    if (marked.every(isWholeJob)) return marked;
    // The later components of a heterogeneous job need not carry the token.
    const components = marked.flatMap(({ job, component }) => (component === 0 ? named(job) : []));
    return [...new Set([...marked, ...components])];
  }

  function findUnmarked({ schedulerJobId, token, since }: JobQuery): JobRecord[] {
    const earliest = since ? since.getTime() - CLOCK_SKEW_MS : 0;
    return named(schedulerJobId).filter(
      (record) =>
        (record.facts.submittedAt?.getTime() ?? earliest) >= earliest &&
        (token === undefined || tokenOf(record, tokens) === undefined),
    );
  }

  return { find, named, tokenOf: (record) => tokenOf(record, tokens) };
}

/** Items without a key are left out. */
export function groupBy<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => string | null | undefined,
): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key && !groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

function lazily<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}
