import { readDate } from "./units.ts";
import { type Element, findAll, parseXml, textOf } from "./xml.ts";

/** What the queue and accounting both say of a job, or of one task. */
export interface JobRecord {
  id: string;
  taskIndex?: number;
  /** With its token, if it has one. */
  name: string;
  user?: string;
  queue?: string;
  slots?: number;
  resources: ReadonlyMap<string, string>;
  submittedAt?: Date;
  startedAt?: Date;
}

export interface QueueRow extends JobRecord {
  /** Letters, such as `hqw`. */
  state: string;
  /** The jobs that it still waits for. */
  predecessors: readonly string[];
}

/** Reads `qstat -xml -r`, one row to a task, of the jobs that `isWanted` picks. Null if it is cut off or garbled. */
export function parseListing(
  output: string,
  isWanted: (job: { id: string; name: string }) => boolean = () => true,
): QueueRow[] | null {
  const root = parseXml(output, "job_info");
  if (!root) return null;
  const rows = new Map<string, QueueRow>();
  for (const { children } of findAll(root.children, "job_list")) {
    const row = readRow(children);
    if (!row) return null;
    if (!isWanted(row)) continue;
    const tasks = textOf(children, "tasks");
    const indices = tasks ? expandTasks(tasks) : [undefined];
    if (!indices) return null;
    for (const taskIndex of indices) {
      // A parallel job can be listed once for each of its queues.
      if (!rows.has(taskKey({ ...row, taskIndex })))
        rows.set(taskKey({ ...row, taskIndex }), { ...row, taskIndex });
    }
  }
  return [...rows.values()];
}

export function taskKey({ id, taskIndex }: Pick<JobRecord, "id" | "taskIndex">): string {
  return `${id}.${taskIndex}`;
}

/** Reads `3`, `1-10:2` or `3,5-9:1`. */
export function expandTasks(list: string): number[] | null {
  const ranges = list.split(",").map((part) => /^(\d{1,10})(?:-(\d{1,10})(?::([1-9]\d*))?)?$/.exec(part));
  const indices: number[] = [];
  for (const range of ranges) {
    if (!range) return null;
    const [, first, last = first, step = 1] = range;
    for (let index = Number(first); index <= Number(last); index += Number(step)) indices.push(index);
  }
  return indices;
}

function readRow(fields: readonly Element[]): QueueRow | null {
  const text = (tag: string) => textOf(fields, tag);
  const [id = "", state, name] = [
    text("JB_job_number"),
    text("state"),
    text("full_job_name") ?? text("JB_name"),
  ];
  if (!/^\d+$/.test(id) || !state || !name) return null;
  return {
    id,
    state,
    name,
    user: text("JB_owner"),
    queue: (text("queue_name") ?? text("hard_req_queue"))?.split("@")[0],
    slots: Number(text("granted_pe") ?? text("slots")) || undefined,
    resources: new Map(
      findAll(fields, "hard_request").map((each) => [each.attributes.name ?? "", each.text]),
    ),
    submittedAt: readDate(text("JB_submission_time")),
    startedAt: readDate(text("JAT_start_time")),
    predecessors: findAll(fields, "predecessor_jobs").map((each) => each.text),
  };
}
