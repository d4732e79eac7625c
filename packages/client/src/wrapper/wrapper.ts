import type { Condition, JobRuntime, JobSpec } from "@hpc/core";
import { parseSignal, quoteInline } from "@hpc/core/script";
import { layout } from "../folder/layout.ts";
import type { Batch } from "../folder/progress.ts";
import { type JobRecord, taskIdsOf } from "../folder/record.ts";
import { GATE_FUNCTIONS, WRAPPER_FUNCTIONS } from "./functions.ts";
import { splitLogPattern } from "./log-pattern.ts";
import { METER_FUNCTIONS } from "./meter.ts";
import { programLines } from "./program.ts";

export interface WrapperPlan {
  dir: string;
  record: JobRecord;
  spec: JobSpec;
  batch: Batch;
  runtime: JobRuntime;
  /** The batch's tasks, in order. */
  tasks: readonly { index: number; attempt: number }[];
  gates: readonly Gate[];
  /** The job's own log files are never emptied. */
  appendsToLogs?: boolean;
}

/** An edge, as the wrapper checks it: `tasks` receipts that match `receipts` in the upstream's folder. */
export interface Gate {
  condition: Condition;
  dir: string;
  receipts: string;
  tasks: number;
}

const FORWARDED = ["HUP", "INT", "QUIT", "TERM", "USR1", "USR2"];

/** The bash text that claims an attempt, runs the program and writes the receipt, and an array's list of tasks. */
export function renderWrapper(plan: WrapperPlan): { body: string; taskList: string | null } {
  const { dir, record, spec, batch, runtime, gates } = plan;
  const calls = plan.tasks.map(({ index, attempt }) => taskCall(plan, index, attempt));
  const isListed = calls.length > 1;
  const cgroups = runtime.cgroupPattern ? runtime.cgroupPattern.split("|").map(quoteInline) : [];
  const lines = [
    `_hpc_dir=${quoteInline(dir)}`,
    `_hpc_batch=${quoteInline(layout.batch(dir, batch.token))}`,
    `_hpc_token=${batch.token} _hpc_pack=${batch.pack} _hpc_shell=${spec.shell === undefined ? "" : "1"}`,
    // Only a native directive can give a job input. Otherwise some schedulers put the script itself there.
    `_hpc_reads=${spec.native?.[record.target.scheduler]?.length ? "1" : ""}`,
    `_hpc_id="${runtime.jobId}" _hpc_run="${runtime.runId ?? runtime.jobId}"`,
    `_hpc_restarts=${runtime.restartCount ? `\${${runtime.restartCount}:-0}` : ""}`,
    `_hpc_kill_pattern=${quoteInline(runtime.killPattern ?? "")}`,
    "_hpc_mark=clean _hpc_status=0 _hpc_child='' _hpc_children='' _hpc_last_signal='' _hpc_events=''",
    ...(runtime.prelude ?? []),
    WRAPPER_FUNCTIONS,
    METER_FUNCTIONS,
    ...shellFunction("_hpc_open_logs", logLines(plan)),
    ...shellFunction("_hpc_program", [
      ...identityLines(record, runtime),
      ...(runtime.jobName ? [`export ${runtime.jobName}=${quoteInline(record.name)}`] : []),
      ...(runtime.workingFolder ?? []).map((name) => `export ${name}=${quoteInline(spec.cwd ?? ".")}`),
      ...(record.members ? ['eval "$_hpc_input"'] : programLines(spec, { mapped: Boolean(record.inputs) })),
    ]),
    ...trapLines(spec, runtime),
    ...(gates.length ? gateLines(gates) : []),
    ...cgroups.flatMap((pattern) => [`_hpc_find_cgroup ${pattern}`, `_hpc_find_counters ${pattern}`]),
    '_hpc_size "$_hpc_batch/scheduler.log"',
    "_hpc_log_start=$_hpc_bytes",
    ...(isListed ? listLines(batch, runtime) : calls),
    "_hpc_stop_meter",
    'exit "$_hpc_status"',
  ];
  return { body: `${lines.join("\n")}\n`, taskList: isListed ? `${calls.join("\n")}\n` : null };
}

function taskCall({ record, spec }: WrapperPlan, index: number, attempt: number): string {
  const member = record.members?.[index];
  const input = member ? programLines({ ...spec, ...member }).join("\n") : record.inputs?.[index];
  const call = `_hpc_run_task ${taskIdsOf(record)[index] ?? "''"} ${attempt}`;
  const prefix = member ? `_hpc_shell=${member.shell === undefined ? "" : "1"}; ` : "";
  return prefix + (input === undefined ? call : `${call} ${quoteInline(input)}`);
}

function listLines({ firstIndex, pack }: Batch, runtime: JobRuntime): string[] {
  const slot = firstIndex === null ? "0" : `(${runtime.taskIndex} - ${firstIndex})`;
  return [
    `_hpc_first=$((${slot} * ${pack} + 1))`,
    `_hpc_last=$((_hpc_first + ${pack - 1}))`,
    '_hpc_calls=$(LC_ALL=C sed -n "$_hpc_first,${_hpc_last}p;${_hpc_last}q" "$_hpc_batch/tasks")',
    '[ -n "$_hpc_calls" ] || { echo "hpc: cannot read $_hpc_batch/tasks on this node." >&2; exit 73; }',
    'eval "$_hpc_calls"',
  ];
}

/** The scheduler's array variables describe one batch. The program is told of the whole array instead. */
function identityLines(record: JobRecord, runtime: JobRuntime): string[] {
  const ids = taskIdsOf(record);
  const variables: [string | undefined, unknown][] = [
    ["HPC_TASK_ID", "$_hpc_task"],
    [runtime.taskIndex, "$_hpc_task"],
    ...(runtime.taskIndexAliases ?? []).map((name): [string, string] => [name, "$_hpc_task"]),
    [runtime.taskCount, ids.length],
    [runtime.taskMin, ids[0]],
    [runtime.taskMax, ids.at(-1)],
  ];
  const known = variables.filter(([name]) => name);
  const lines = [
    `export HPC_JOB_ID=${record.id}${record.members ? ".$_hpc_task" : ""} HPC_JOB_DIR="$_hpc_dir"`,
  ];
  if (record.tasks === null || record.members)
    return [...lines, `unset ${known.map(([name]) => name).join(" ")}`];
  return [...lines, `export ${known.map(([name, value]) => `${name}=${value}`).join(" ")}`];
}

function logLines({ record, spec, appendsToLogs }: WrapperPlan): string[] {
  const values = {
    j: '"$_hpc_run"',
    A: '"$_hpc_id"',
    a: '"${_hpc_task:-0}"',
    x: quoteInline(record.name.replaceAll("/", "_")),
    u: '"${USER:-$(id -un)}"',
    N: '"${HOSTNAME%%.*}"',
  };
  const open = (stream: string, variable: string, pattern: string) => {
    const parts = splitLogPattern(pattern, spec.cwd ?? "/");
    // An old file is emptied, as schedulers do, unless other tasks may be writing to it.
    const isOwn =
      record.tasks === null || parts.some((part) => typeof part !== "string" && part.placeholder === "a");
    const word = parts.map((part) =>
      typeof part === "string"
        ? quoteInline(part)
        : part.width
          ? `"$(printf %${part.width}s ${values[part.placeholder]} | tr ' ' 0)"`
          : values[part.placeholder],
    );
    return [
      `${variable}=${word.join("")}`,
      `_hpc_log ${stream} "$${variable}" ${isOwn && !appendsToLogs ? "fresh" : "kept"}`,
    ];
  };
  const stderr = spec.stderr ?? spec.stdout;
  return [
    ...(spec.stdout ? open("stdout", "_hpc_out", spec.stdout) : []),
    ...(stderr ? [...open("stderr", "_hpc_err", stderr), "_hpc_err_start=$_hpc_bytes"] : [":"]),
  ];
}

function trapLines(spec: JobSpec, runtime: JobRuntime): string[] {
  const warning = spec.signal ? parseSignal(spec.signal).name : null;
  const kills = ["TERM", "HUP", ...(runtime.killSignals ?? [])];
  const names = [...new Set([...FORWARDED, ...kills, ...(warning ? [warning] : [])])];
  const traps = names.map((name) => {
    const mark = name !== warning && kills.includes(name) ? "doubtful" : "warned";
    return `trap '_hpc_signal ${name} ${mark}' ${name}`;
  });
  // To a pack with no warning, a signal is a kill, after which the program's status no longer matters.
  const launch = (spec.pack ?? 1) > 1 && !warning ? "_hpc_start" : "_hpc_keep";
  return [`_hpc_launch=${launch} _hpc_signals='${names.join(" ")}'`, ...traps];
}

function gateLines(gates: readonly Gate[]): string[] {
  const checks = gates.map(
    ({ condition, dir, receipts, tasks }) =>
      `_hpc_met ${condition} ${quoteInline(dir)} '${receipts}' ${tasks} || return`,
  );
  return [GATE_FUNCTIONS, ...shellFunction("_hpc_edges_met", checks), "_hpc_gate"];
}

function shellFunction(name: string, lines: readonly string[]): string[] {
  return [`${name}() {`, ...lines.map((line) => `  ${line}`), "}", ""];
}
