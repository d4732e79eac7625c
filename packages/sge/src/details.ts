import { posix } from "node:path";
import { expandPath } from "./log-path.ts";
import type { JobRecord, QueueRow } from "./qstat.ts";
import { expandTasks, readTasks, type TaskRanges } from "./tasks.ts";
import { readDate } from "./units.ts";
import { type Element, findAll, itemsOf, parseXml, textOf } from "./xml.ts";

/** What `qstat -j` adds. No `sge_qstat` file can filter it, and it covers every user. */
export interface JobDetails extends JobRecord {
  /** Every task that an array was submitted with. Null for a job that is no array. */
  ranges: TaskRanges | null;
  /** The tasks that have been dispatched, by index. A job that is no array is task 1. */
  tasks: ReadonlyMap<
    number,
    { status: number; error?: string; startedAt?: Date; usage: ReadonlyMap<string, number> }
  >;
  /** Why the scheduler has passed it over, where the site collects that. */
  messages: string[];
  notBefore?: Date;
  command?: string;
  cwd?: string;
  home?: string;
  stdout?: string;
  stderr?: string;
  merged: boolean;
}

const ARRAY_TYPE_BIT = 0x80;
const STATUS_LETTERS: Record<number, string> = { 0: "qw", 128: "r", 512: "t", 65536: "x" };

/** Reads `qstat -xml -j`. Null if it is cut off or garbled. */
export function parseDetails(output: string): JobDetails[] | null {
  // Some versions write this document with an element that has no name.
  if (/^<unknown_jobs[\s\S]*<\/unknown_jobs>/m.test(output)) return [];
  // Variables are large, and may hold bytes that XML forbids.
  const lean = output.replace(
    /<VA_variable>(?!__SGE_PREFIX__O_HOME<)[\s\S]*?(?=<\/(job_sublist|element|JB_env_list)>)/g,
    "",
  );
  const root = parseXml(lean, "detailed_job_info");
  if (!root) return null;
  const messages = new Map<string, string[]>();
  for (const item of itemsOf(findAll(root.children, "SME_message_list"), "MES_message")) {
    for (const { text: id } of findAll(item, "ULNG_value")) {
      const known = messages.get(id) ?? [];
      if (known.push(textOf(item, "MES_message") ?? "") === 1) messages.set(id, known);
    }
  }
  return itemsOf(findAll(root.children, "djob_info"), "JB_job_number").map((fields) =>
    readJob(fields, messages),
  );
}

/** Rows for a job that no listing shows. An array's tasks that have ended are among those that seem to wait. */
export function rowsOf(job: JobDetails): QueueRow[] {
  const { id, name, user, queue, slots, resources, submittedAt } = job;
  return (job.ranges ? expandTasks(job.ranges) : [undefined]).map((taskIndex) => {
    const { status = 0, error, startedAt } = job.tasks.get(taskIndex ?? 1) ?? {};
    const state = error && status === 0 ? "Eqw" : (STATUS_LETTERS[status] ?? "r");
    return {
      id,
      name,
      user,
      queue,
      slots,
      resources,
      submittedAt,
      taskIndex,
      state,
      startedAt,
      predecessors: [],
    };
  });
}

/** Where a task starts and writes. A path that names a folder cannot be told from a file's. */
export function placesOf(job: JobDetails, taskIndex?: number) {
  const cwd = job.cwd ?? job.home;
  const file = (letter: string, path = "./") => {
    const name = `$JOB_NAME.${letter}$JOB_ID${taskIndex ? ".$TASK_ID" : ""}`;
    const expanded = expandPath(path.endsWith("/") ? path + name : path, { ...job, taskIndex });
    return expanded && cwd && posix.resolve(cwd, expanded);
  };
  const stdoutPath = file("o", job.stdout);
  return { cwd, stdoutPath, stderrPath: job.merged ? stdoutPath : file("e", job.stderr) };
}

function readJob(fields: readonly Element[], messages: ReadonlyMap<string, string[]>): JobDetails {
  const text = (tag: string) => textOf(fields, tag);
  const inside = (list: string, tag: string) => textOf(findAll(fields, list), tag);
  const items = (list: string, key: string) => itemsOf(findAll(fields, list), key);
  const id = text("JB_job_number") ?? "";
  const [first, last, step] = ["RN_min", "RN_max", "RN_step"].map(
    (tag) => inside("JB_ja_structure", tag) ?? "1",
  );
  const isArray = last !== "1" || text("JB_is_array") === "true" || Number(text("JB_type")) & ARRAY_TYPE_BIT;
  const home = items("JB_env_list", "VA_variable").find((item) =>
    textOf(item, "VA_variable")?.endsWith("O_HOME"),
  );
  return {
    id,
    name: text("JB_job_name") ?? "",
    user: text("JB_owner"),
    account: text("JB_account"),
    project: text("JB_project"),
    queue: inside("JB_hard_queue_list", "QR_name")?.split("@")[0],
    slots: Number(inside("JB_pe_range", "RN_min") ?? 1),
    resources: new Map(
      items("JB_hard_resource_list", "CE_name").map((item) => [
        textOf(item, "CE_name") ?? "",
        textOf(item, "CE_stringval") ?? "",
      ]),
    ),
    submittedAt: readDate(text("JB_submission_time")),
    ranges: isArray ? readTasks(`${first}-${last}:${step}`) : null,
    tasks: new Map(
      items("JB_ja_tasks", "JAT_task_number").map((item) => [
        Number(textOf(item, "JAT_task_number")),
        {
          status: Number(textOf(item, "JAT_status")),
          error: findAll(item, "QIM_message").at(-1)?.text,
          startedAt: readDate(textOf(item, "JAT_start_time")),
          usage: readUsage(item),
        },
      ]),
    ),
    messages: messages.get(id) ?? [],
    notBefore: readDate(text("JB_execution_time")),
    command: text("JB_script_file"),
    cwd: text("JB_cwd"),
    home: home && textOf(home, "VA_value"),
    stdout: inside("JB_stdout_path_list", "PN_path"),
    stderr: inside("JB_stderr_path_list", "PN_path"),
    merged: text("JB_merge_stderr") === "true",
  };
}

/** Such as `cpu` in seconds and `maxvmem` in bytes. A task's remote processes have lists of their own, which add up. */
function readUsage(task: readonly Element[]): Map<string, number> {
  const usage = new Map<string, number>();
  const lists = [...findAll(task, "JAT_scaled_usage_list"), ...findAll(task, "PET_scaled_usage")];
  for (const item of itemsOf(lists, "UA_name")) {
    const [name = "", value] = [textOf(item, "UA_name"), Number(textOf(item, "UA_value"))];
    if (Number.isFinite(value)) usage.set(name, (usage.get(name) ?? 0) + value);
  }
  return usage;
}
