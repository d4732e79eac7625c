import { type ChildProcess, execFile, spawn } from "node:child_process";
import { appendFileSync, closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Condition, Environment } from "@hpc/core";

/** `dependency` and `launch` (a missing folder or log) end a task that never ran. */
export type Kill = "cancel" | "memory" | "time" | "preempt" | "node" | "dependency" | "launch";

export interface Upstream {
  id: number;
  /** Default: every task. */
  index?: number;
  condition: Condition;
}

type PerTask<Value> = Value | ((task: StandInTask) => Value);

export interface RunRequest<Meta> {
  /** The text, which bash runs. */
  script: string;
  args?: readonly string[];
  /** Whatever your commands want to print later. */
  meta: Meta;
  /** The whole environment. */
  env?: PerTask<Environment>;
  cwd?: string;
  /** Default: discarded. */
  stdout?: PerTask<string>;
  /** Default: with stdout. */
  stderr?: PerTask<string>;
  /** Empty the files at each start, instead of appending. */
  overwrite?: boolean;
  /** Makes it an array. */
  indices?: readonly number[];
  maxParallel?: number;
  held?: boolean;
  delaySeconds?: number;
  after?: readonly Upstream[];
  /** What a dependency that can never be met does. Default `wait`. */
  whenImpossible?: "wait" | "end";
  /** For the resident memory of all the task's processes. */
  memoryBytes?: number;
  timeSeconds?: number;
  /** The first signal of a kill. Default SIGTERM. SIGKILL follows. */
  killSignal?: PerTask<NodeJS.Signals>;
  /** Text for the end of the stderr file, once the task has ended. */
  epilogue?: (task: StandInTask) => string | undefined;
}

export interface StandInTask {
  jobId: number;
  /** Undefined outside an array. */
  index?: number;
  state: "waiting" | "running" | "ended";
  held: boolean;
  /** Why it has not started. */
  waitsFor?: "hold" | "dependency" | "impossible" | "time" | "slot";
  exitCode?: number;
  signal?: number;
  /** Set from the moment of the kill, when it may still be running. */
  kill?: Kill;
  peakBytes: number;
  startedAt?: Date;
  finishedAt?: Date;
}

export interface StandInJob<Meta> {
  id: number;
  meta: Meta;
  /** Change `after` here to rewire the job. */
  request: RunRequest<Meta>;
  submittedAt: Date;
  /** One, outside an array. */
  tasks: StandInTask[];
}

export type Runner<Meta> = ReturnType<typeof createRunner<Meta>>;

const TICK_MS = 100;
const GAUGE_MS = 400;
const GRACE_MS = 2000;

/** The part of a scheduler that runs scripts. It forgets nothing. Call `close` after the tests. */
export function createRunner<Meta = undefined>({ firstId = 101 } = {}) {
  const jobs: StandInJob<Meta>[] = [];
  const children = new Map<StandInTask, ChildProcess>();
  let spool: string | undefined;
  let timers: NodeJS.Timeout[] = [];

  const find = (id: number): StandInJob<Meta> | undefined => jobs[id - firstId];
  const requestOf = (task: StandInTask) => (find(task.jobId) as StandInJob<Meta>).request;
  const select = (id: number, index?: number) =>
    find(id)?.tasks.filter((task) => index === undefined || task.index === index) ?? [];

  function obstacle({ request, submittedAt, tasks }: StandInJob<Meta>, task: StandInTask) {
    const edges = (request.after ?? []).map((edge) => judge(edge.condition, select(edge.id, edge.index)));
    const running = tasks.filter(({ state }) => state === "running").length;
    if (edges.includes("impossible")) return "impossible";
    if (task.held) return "hold";
    if (edges.includes("pending")) return "dependency";
    if (Date.now() < submittedAt.getTime() + (request.delaySeconds ?? 0) * 1000) return "time";
    return running >= (request.maxParallel ?? Number.POSITIVE_INFINITY) ? "slot" : undefined;
  }

  function tick() {
    for (const job of jobs) {
      const { timeSeconds, whenImpossible } = job.request;
      for (const task of job.tasks) {
        const elapsed = Date.now() - Number(task.startedAt);
        if (task.state === "running" && timeSeconds && elapsed > timeSeconds * 1000) kill(task, "time");
        if (task.state !== "waiting") continue;
        task.waitsFor = obstacle(job, task);
        if (!task.waitsFor) start(task);
        else if (task.waitsFor === "impossible" && whenImpossible === "end") kill(task, "dependency");
      }
    }
  }

  function start(task: StandInTask) {
    const request = requestOf(task);
    const paths = logsOf(request, task);
    const files: number[] = [];
    try {
      if (request.overwrite) for (const path of paths) writeFileSync(path, "");
      for (const path of paths) files.push(openSync(path, "a"));
      const child = spawn("/bin/bash", [join(spool as string, `${task.jobId}.sh`), ...(request.args ?? [])], {
        cwd: request.cwd ?? spool,
        env: resolve(request.env, task) ?? { PATH: process.env.PATH },
        stdio: ["ignore", ...files],
        detached: true,
      });
      Object.assign(task, { state: "running", startedAt: new Date() });
      children.set(task, child);
      child.on("error", () => end(task, { kill: "launch" }));
      child.on("exit", (code, name) => {
        signal(task, "SIGKILL");
        end(task, name ? { signal: constants.signals[name] } : { exitCode: code ?? undefined });
        const text = request.epilogue?.(task);
        if (text && spool) appendIfPossible(paths[1], text);
      });
    } catch {
      end(task, { kill: "launch" });
    } finally {
      for (const file of files) closeSync(file);
    }
  }

  function end(task: StandInTask, facts: Partial<StandInTask>) {
    children.delete(task);
    Object.assign(task, facts, { state: "ended", waitsFor: undefined, finishedAt: new Date() });
  }

  function signal(task: StandInTask, name: NodeJS.Signals) {
    const pid = children.get(task)?.pid;
    try {
      if (pid) process.kill(-pid, name);
    } catch {
      // The whole group has gone.
    }
  }

  function kill(task: StandInTask, cause: Kill) {
    if (task.state === "ended" || task.kill) return;
    if (task.state === "waiting") return end(task, { kill: cause });
    task.kill = cause;
    signal(task, resolve(requestOf(task).killSignal, task) ?? "SIGTERM");
    setTimeout(() => signal(task, "SIGKILL"), GRACE_MS).unref();
  }

  async function gauge() {
    const limited = [...children].filter(([task]) => requestOf(task).memoryBytes);
    if (!limited.length) return;
    const { stdout } = await promisify(execFile)("ps", ["-A", "-o", "pgid=,rss="]);
    const rows = stdout.split("\n").map((line) => line.trim().split(/\s+/).map(Number));
    for (const [task, { pid }] of limited) {
      const bytes = rows.reduce((sum, [group, kib = 0]) => (group === pid ? sum + kib * 1024 : sum), 0);
      task.peakBytes = Math.max(task.peakBytes, bytes);
      if (bytes > Number(requestOf(task).memoryBytes)) kill(task, "memory");
    }
  }

  return {
    jobs: jobs as readonly StandInJob<Meta>[],
    find,
    /** The job's tasks, or the one with that index. Empty for an unknown job. */
    select,
    /** The job starts at the next tick at the earliest. Ids count up. */
    submit(request: RunRequest<Meta>): StandInJob<Meta> {
      spool ??= mkdtempSync(join(tmpdir(), "hpc-stand-in-"));
      if (!timers.length) timers = [setInterval(tick, TICK_MS).unref(), setInterval(gauge, GAUGE_MS).unref()];
      const id = firstId + jobs.length;
      writeFileSync(join(spool, `${id}.sh`), request.script);
      const tasks = (request.indices ?? [undefined]).map(
        (index): StandInTask => ({ jobId: id, index, state: "waiting", held: !!request.held, peakBytes: 0 }),
      );
      const job = { id, meta: request.meta, request, submittedAt: new Date(), tasks };
      jobs.push(job);
      for (const task of tasks) task.waitsFor = obstacle(job, task);
      return job;
    },
    /** Cancels, or stages another kind of kill. */
    kill(id: number, index?: number, cause: Kill = "cancel") {
      for (const task of select(id, index)) kill(task, cause);
    },
    setHeld(id: number, index: number | undefined, held: boolean) {
      for (const task of select(id, index).filter(({ state }) => state === "waiting")) {
        task.held = held;
        task.waitsFor = obstacle(find(id) as StandInJob<Meta>, task);
      }
    },
    close() {
      for (const timer of timers.splice(0)) clearInterval(timer);
      for (const task of children.keys()) signal(task, "SIGKILL");
      if (spool) rmSync(spool, { recursive: true, force: true });
      spool = undefined;
    },
  };
}

function judge(condition: Condition, tasks: readonly StandInTask[]): "met" | "pending" | "impossible" {
  const isOver = tasks.every(({ state }) => state === "ended");
  const hasFailed = tasks.some((task) => task.state === "ended" && (task.kill || task.exitCode !== 0));
  const isMet = {
    any: isOver,
    success: isOver && !hasFailed,
    failure: isOver && hasFailed,
    started: tasks.some(({ startedAt }) => startedAt),
  }[condition];
  return isMet ? "met" : isOver ? "impossible" : "pending";
}

function logsOf<Meta>(request: RunRequest<Meta>, task: StandInTask): [string, string] {
  const stdout = resolve(request.stdout, task) ?? "/dev/null";
  return [stdout, resolve(request.stderr, task) ?? stdout];
}

/** A test may have removed its folder while the task was ending. */
function appendIfPossible(path: string, text: string) {
  try {
    appendFileSync(path, text);
  } catch {}
}

function resolve<Value>(given: PerTask<Value> | undefined, task: StandInTask): Value | undefined {
  return typeof given === "function" ? (given as (task: StandInTask) => Value)(task) : given;
}
