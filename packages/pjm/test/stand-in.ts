import { readFileSync } from "node:fs";
import {
  type Call,
  createRunner,
  createStandInHost,
  type Kill,
  type StandInJob,
  type StandInTask,
} from "../../../tools/testing/stand-in.ts";

type Job = StandInJob<{ name: string }>;

const CODES: Record<Kill, number> = {
  cancel: 1,
  dependency: 6,
  time: 11,
  memory: 12,
  launch: 16,
  preempt: 18,
  node: 20,
};
const HEADINGS: Record<string, string> = { jid: "JOB_ID", jnam: "JOB_NAME", jmdl: "MD", usr: "USER" };
const SUMMARY = (count: number) =>
  `  ACCEPT QUEUED  STGIN  READY RUNING RUNOUT STGOUT   HOLD  ERROR   TOTAL\n${[" ", "s"]
    .map((mark) => `${mark}${"      0".repeat(4)}      ${count}${"      0".repeat(4)}       ${count}\n`)
    .join("")}`;

/** PJM's commands, which really run scripts and answer in the published shapes. */
export function createStandIn() {
  const runner = createRunner<Job["meta"]>();

  function pjsub({ args: [path], input, cwd, env }: Call) {
    const script = path ? readFileSync(path, "utf8") : input;
    const find = (pattern: string) => new RegExp(`^#PJM ${pattern}$`, "m").exec(script)?.slice(1);
    const [first, last] = find("--sparam (\\d+)-(\\d+)")?.map(Number) ?? [];
    const { id } = runner.submit({
      script,
      cwd,
      meta: { name: find("-N (.*)")?.[0] ?? "STDIN" },
      env: (task) => ({
        ...(find("-X") ? env : { PATH: "/usr/bin:/bin" }),
        PJM_JOBID: `${task.jobId}`,
        PJM_SUBJOBID: idOf(task),
        ...(task.index !== undefined && { PJM_BULKNUM: `${task.index}` }),
      }),
      stdout: find('-o "?(.*?)"?')?.[0],
      overwrite: true,
      indices: last ? Array.from({ length: last - first + 1 }, (_, at) => first + at) : undefined,
      memoryBytes: Number(find("-L v?node-mem=(\\d+)Mi")?.[0] ?? 0) * 2 ** 20,
      timeSeconds: find("-L elapse=(\\d+):(\\d+):(\\d+)")?.reduce((sum, part) => sum * 60 + Number(part), 0),
      killSignal: (task) => (task.kill === "time" ? "SIGXCPU" : "SIGKILL"),
    });
    return { stdout: `[INFO] PJM 0000 pjsub Job ${id} submitted.\n` };
  }

  function pjstat({ args }: Call) {
    const chosen = args.find((arg) => arg.startsWith("--choose="))?.slice(9) ?? "jid,jnam,jmdl,st,usr";
    const items = chosen.split(",");
    const rows = runner.jobs.flatMap((job) => {
      const tasks = job.tasks.filter(({ state }) => (state === "ended") === args.includes("-H"));
      const summary = tasks[0]?.index === undefined ? [] : [{ ...rowOf(job, tasks[0]), jid: job.id }];
      return [...summary, ...tasks.map((task) => rowOf(job, task))];
    });
    const lines = [
      items.map((item) => HEADINGS[item] ?? item.toUpperCase()),
      ...rows.map((row) => items.map((item) => String(row[item] ?? "-"))),
    ];
    if (args.includes("--data")) return { stdout: `H${lines.map((cells) => `,${cells}\n`).join("")}` };
    const table = lines.map((cells) => `${cells.map((cell) => cell.slice(0, 10).padEnd(10)).join(" ")}\n`);
    return { stdout: SUMMARY(rows.length) + (rows.length ? `\n${table.join("")}` : "") };
  }

  const order =
    (command: string, act: (id: number, index?: number) => void) =>
    ({ args }: Call) => {
      const gone = args.filter((text) => {
        const [id, index] = (text.match(/\d+/g) ?? []).map(Number);
        const isKnown = runner.select(id, index).some(({ state }) => state !== "ended");
        act(id, index);
        return !isKnown;
      });
      const stderr = gone.map((id) => `[ERR.] PJM 0112 ${command} Job ${id} does not exist.\n`).join("");
      return { stderr, exitCode: gone.length ? 1 : 0 };
    };

  const host = createStandInHost({
    pjsub,
    pjstat,
    pjdel: order("pjdel", runner.kill),
    pjhold: order("pjhold", (id, index) => runner.setHeld(id, index, true)),
    pjrls: order("pjrls", (id, index) => runner.setHeld(id, index, false)),
  });
  return { host, runner };
}

function idOf({ jobId, index }: StandInTask): string {
  return index === undefined ? `${jobId}` : `${jobId}[${index}]`;
}

function rowOf({ meta }: Job, task: StandInTask): Record<string, unknown> {
  const states = {
    waiting: task.held ? "HLD" : "QUE",
    running: "RUN",
    ended: task.startedAt ? "EXT" : "CCL",
  };
  return {
    jid: idOf(task),
    jnam: meta.name,
    jmdl: task.index === undefined ? "NM" : "BU",
    st: states[task.state],
    usr: "u01",
    ...(task.state === "ended" && {
      ec: task.exitCode ?? 0,
      sn: task.signal ?? 0,
      pc: task.kill ? CODES[task.kill] : 0,
    }),
  };
}
