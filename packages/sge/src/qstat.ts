import { expandTasks, readTasks, type TaskRanges, taskKey } from "./tasks.ts";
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
  account?: string;
  project?: string;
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
  /** The tasks that the row stands for, until it is expanded. */
  tasks?: TaskRanges;
  priority?: number;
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
    for (const taskIndex of row.tasks ? expandTasks(row.tasks) : [undefined]) {
      // A parallel job can be listed once for each of its queues.
      if (!rows.has(taskKey({ ...row, taskIndex })))
        rows.set(taskKey({ ...row, taskIndex }), { ...row, tasks: undefined, taskIndex });
    }
  }
  return [...rows.values()];
}

export function readRow(fields: readonly Element[]): QueueRow | null {
  const text = (tag: string) => textOf(fields, tag);
  const [id = "", state, name] = [
    text("JB_job_number"),
    text("state"),
    text("full_job_name") ?? text("JB_name"),
  ];
  const [list, priority] = [text("tasks"), Number(text("JAT_prio"))];
  const tasks = list === undefined ? list : readTasks(list);
  if (!/^\d+$/.test(id) || !state || !name || tasks === null) return null;
  return {
    id,
    state,
    name,
    tasks,
    priority: Number.isFinite(priority) ? priority : undefined,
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
