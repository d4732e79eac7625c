import { isTerminal, type JobReport } from "@hpc/core";
import { readEnding } from "./endings.ts";
import { isWholeArray, wholeId } from "./job-id.ts";
import type { Flavour } from "./options.ts";
import type { Site } from "./qstat.ts";
import type { JobRecord } from "./records.ts";
import { TOKEN_VARIABLE } from "./runtime.ts";
import { readDate, readInteger, readSize, readTime } from "./units.ts";

type Standing = Pick<JobReport, "state" | "reason" | "remedy" | "held">;
type Attributes = JobRecord["attributes"];

const ENDED: Record<Flavour, readonly string[]> = { pro: ["F", "X"], torque: ["C"] };

const LIVE = new Map<string, Standing>([
  ["Q", { state: "QUEUED" }],
  ["H", { state: "QUEUED" }],
  ["W", { state: "QUEUED", reason: "It waits for its start time, or for files to be staged in." }],
  ["T", { state: "QUEUED", reason: "It is being moved to another queue or server." }],
  ["M", { state: "QUEUED", reason: "It has been moved to another server." }],
  ["R", { state: "RUNNING" }],
  ["B", { state: "RUNNING" }],
  ["E", { state: "RUNNING", reason: "Its script has ended, and PBS is clearing up." }],
  ["S", { state: "RUNNING", reason: "It is suspended." }],
  ["U", { state: "RUNNING", reason: "It is suspended while its workstation is busy." }],
]);

const TOKEN = new RegExp(`(?:^|,)${TOKEN_VARIABLE}=([a-z0-9-]+)(?=,|$)`);
const WORKING_FOLDER = /(?:^|,)PBS_O_WORKDIR=(.*?)(?=,\w+=|$)/;

type Dialect = Pick<Site, "flavour" | "hasHistory" | "gpuResource">;

/** An array's own record is left out: its exit status is only that of the last task to end. */
export function toReports(site: Dialect, records: readonly JobRecord[]): Map<JobRecord, JobReport> {
  const arrays = new Map(
    records.filter(({ id }) => isWholeArray(id)).map((each) => [wholeId(each.id), each]),
  );
  return new Map(
    records.flatMap((record) => {
      const report = !isWholeArray(record.id) && toReport(record, site, arrays.get(wholeId(record.id)));
      return report ? [[record, report]] : [];
    }),
  );
}

/** What a record says. `array` is the record of a task's array. Null when it proves nothing. */
export function toReport(record: JobRecord, site: Dialect, array?: JobRecord): JobReport | null {
  const { id, attributes } = record;
  const rawState = attributes.get("job_state") ?? "";
  const standing = ENDED[site.flavour].includes(rawState)
    ? readEnding(record, site.flavour, site.hasHistory)
    : readStanding(rawState, attributes, array?.attributes);
  if (!standing) return null;

  const first = (...keys: string[]) => keys.map((key) => attributes.get(key)).find(Boolean);
  const isQueued = standing.state === "QUEUED";
  const variables = attributes.get("Variable_List") ?? array?.attributes.get("Variable_List");
  const runs = readInteger(first("run_count", "start_count"));
  const name = first("Job_Name");
  const stdoutPath = localPath(first("Output_Path"));
  const stderrPath = localPath(first("Error_Path"));
  const join = first("Join_Path");
  const report: JobReport = {
    schedulerJobId: wholeId(id),
    taskIndex: id.taskIndex,
    token: variables === undefined ? undefined : (TOKEN.exec(variables)?.[1] ?? null),
    rawState,
    ...standing,
    restarts: runs && (isQueued ? runs : runs - 1),
    name: site.flavour === "torque" && id.isArray ? name?.replace(new RegExp(`-${id.taskIndex}$`), "") : name,
    user: first("Job_Owner")?.split("@")[0],
    partition: first("queue"),
    submittedAt: readDate(array?.attributes.get("ctime") ?? first("ctime")),
    startedAt: isQueued || !hasRun(record) ? undefined : readDate(first("stime", "start_time")),
    finishedAt: isTerminal(standing.state) ? readDate(first("obittime", "comp_time", "mtime")) : undefined,
    estimatedStartAt: isQueued ? readDate(first("estimated.start_time")) : undefined,
    ...readResources(attributes, site.gpuResource),
    cwd: first("init_work_dir") ?? WORKING_FOLDER.exec(variables ?? "")?.[1],
    stdoutPath: join === "eo" ? stderrPath : stdoutPath,
    stderrPath: join === "oe" ? stdoutPath : stderrPath,
  };
  return Object.fromEntries(Object.entries(report).filter(([, value]) => value !== undefined)) as JobReport;
}

/** All that a report reads of a job's variables. */
export function reportedVariables(list: string): string {
  return [TOKEN, WORKING_FOLDER]
    .flatMap((pattern) => pattern.exec(list)?.[0].replace(/^,/, "") ?? [])
    .join(",");
}

/** A state that ends a job in one family means nothing in the other. */
export function hasEnded({ attributes }: JobRecord): boolean {
  return Object.values(ENDED).some((states) => states.includes(attributes.get("job_state") ?? ""));
}

/** The jobs that a held job still waits for. */
export function upstreamsOf({ attributes }: JobRecord): string[] {
  if (attributes.get("job_state") !== "H" || !attributes.get("Hold_Types")?.includes("s")) return [];
  const lists = (attributes.get("depend") ?? "").split(",").filter((list) => list.startsWith("after"));
  return lists.flatMap((list) =>
    [...list.matchAll(/(?<!\\):(\d+(?:\[\d*\])?[\w.-]*)/g)].map(([, id = ""]) => id),
  );
}

function readStanding(rawState: string, attributes: Attributes, array?: Attributes): Standing {
  const standing = LIVE.get(rawState) ?? {
    state: attributes.has("exec_host") ? "RUNNING" : "QUEUED",
    reason: `PBS gives it the unfamiliar state ${rawState}.`,
  };
  if (standing.state !== "QUEUED" || standing.reason) return standing;
  const comment = attributes.get("comment") ?? "";
  const holds = attributes.get("Hold_Types") ?? array?.get("Hold_Types") ?? "";
  return { state: "QUEUED", ...(readHold(holds, attributes, comment) ?? readComment(comment)) };
}

function readHold(holds: string, attributes: Attributes, comment: string): Partial<Standing> | undefined {
  if (holds.includes("u")) return { held: true, reason: "It is held by its owner." };
  if (holds.includes("s") && /(^|,)after/.test(attributes.get("depend") ?? ""))
    return { reason: "It waits for the jobs that it depends on." };
  if (/[sop]/.test(holds)) {
    return {
      held: true,
      reason: `It is held by the system or an operator${comment ? ` (${comment})` : ""}.`,
      remedy: "Ask the cluster's operators to release it, or cancel it and submit it again.",
    };
  }
  return holds.includes("l") ? { reason: "Its array is running as many tasks as it may." } : undefined;
}

function readComment(comment: string): Partial<Standing> {
  const [, kind, why] = /^(Can Never Run|Not Running): *(.+?)\.?$/i.exec(comment) ?? [];
  if (!why) return {};
  if (!/never/i.test(kind ?? "")) return { reason: `${why}.` };
  return {
    reason: `It can never run: ${why}.`,
    remedy: "Cancel it, and ask for less or use another queue. pbsnodes -a shows what the nodes have.",
  };
}

/** A task that never ran is shown with the start of its array. */
function hasRun({ id, attributes }: JobRecord): boolean {
  return id.taskIndex === undefined || attributes.has("exec_host");
}

/** PBS counts memory over the whole job, and reports count it by node. */
function readResources(attributes: Attributes, gpuResource = "ngpus"): Partial<JobReport> {
  const asked = (name: string) => attributes.get(`Resource_List.${name}`);
  const nodes = readInteger(asked("nodect")) || undefined;
  const perNode = (name: string) =>
    readInteger(new RegExp(`^[^+]*:${name}=(\\d+)[^+]*$`).exec(asked("nodes") ?? "")?.[1]);
  const total = (count?: number) => count && count * (nodes ?? 1);
  const mem = readSize(asked("mem"))?.scale(1 / (nodes ?? 1));
  const used = readSize(attributes.get("resources_used.mem"));
  return {
    nodes,
    cpus: readInteger(asked("ncpus") ?? asked("procs")) ?? total(perNode("ppn")),
    gpus: readInteger(asked(gpuResource)) ?? total(perNode("gpus")),
    mem,
    memPerCpu: mem ? undefined : readSize(asked("pmem")),
    time: readTime(asked("walltime")),
    peakMemory: used?.bytes && (nodes ?? 1) === 1 ? used : undefined,
  };
}

function localPath(path = ""): string | undefined {
  return /^(?:[^/:]*:)?(\/.*[^/])$/.exec(path)?.[1];
}
