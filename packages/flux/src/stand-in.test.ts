import { readFileSync } from "node:fs";
import type { Condition } from "@hpc/core";
import { testScheduler } from "@hpc/testkit";
import { afterAll, describe } from "vitest";
import {
  type Call,
  createRunner,
  createStandInHost,
  type Reply,
  type StandInJob,
} from "../../../tools/testing/stand-in.ts";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { parseOptions } from "./batch-options.ts";
import { directiveLines } from "./directive-lines.ts";
import { flux } from "./index.ts";
import { toPlainId } from "./job-id.ts";
import { splitWords } from "./words.ts";

const runner = createRunner<{ name?: string }>({ firstId: 796_078_899_200 });
afterAll(runner.close);

const CONDITIONS: Record<string, Condition> = { afterok: "success", afterany: "any", afterstart: "started" };
const ENDS: Record<string, [result: string, type: string]> = {
  cancel: ["CANCELED", "cancel"],
  time: ["TIMEOUT", "timeout"],
  dependency: ["FAILED", "dependency"],
};

const spell = (id: number) => `ƒ${toPlainId(String(id))?.slice(1)}`;
const find = (text = "") => runner.jobs.find(({ id }) => toPlainId(String(id)) === toPlainId(text));

function batch({ args, env }: Call): Reply {
  const script = readFileSync(args[1] as string, "utf8");
  const options = directiveLines(script).flatMap(({ text }) => parseOptions(splitWords(text).words).options);
  const values = (name: string) =>
    options.filter((each) => each.name === name).map(({ value = "" }) => value);
  const seconds = (name: string) => Number.parseFloat(values(name)[0] ?? "0");
  const job = runner.submit({
    script,
    meta: { name: values("job-name")[0] },
    env: ({ jobId }) => ({ ...env, FLUX_ENCLOSING_ID: spell(jobId) }),
    cwd: values("cwd")[0],
    stdout: values("output")[0],
    overwrite: !values("setopt").includes("output.mode=append"),
    held: values("urgency").at(-1) === "hold",
    delaySeconds: seconds("begin-time"),
    timeSeconds: seconds("time-limit"),
    killSignal: ({ kill }) => (kill === "time" ? "SIGALRM" : "SIGTERM"),
    whenImpossible: "end",
    after: values("dependency").map((uri) => {
      const [scheme = "", id] = uri.split(":");
      return { id: Number(find(id)?.id), condition: CONDITIONS[scheme] as Condition };
    }),
  });
  return { stdout: `${spell(job.id)}\n` };
}

function describeJob({ id, meta, submittedAt, tasks: [task] }: StandInJob<{ name?: string }>) {
  const seconds = (date?: Date) => date && date.getTime() / 1000;
  const waitstatus = (task?.exitCode ?? 128 + (task?.signal ?? 0)) << 8;
  const [result, type] = ENDS[task?.kill ?? ""] ?? [waitstatus ? "FAILED" : "COMPLETED"];
  const active = task?.state === "running" ? (task.kill ? "CLEANUP" : "RUN") : "SCHED";
  return {
    id,
    jobid: spell(id),
    name: meta.name,
    urgency: task?.held ? 0 : 16,
    t_submit: seconds(submittedAt),
    t_run: seconds(task?.startedAt),
    t_cleanup: seconds(task?.finishedAt),
    ...(task?.state === "ended" ? { state: "INACTIVE", result, waitstatus } : { state: active }),
    exception: type ? { occurred: true, severity: 0, type, note: "" } : { occurred: false },
  };
}

function jobs({ args }: Call): Reply {
  if (args.includes("--stats-only"))
    return { stdout: "0 running, 0 completed, 0 failed, 0 pending\n", exitCode: 1 };
  const ids = args.slice(1).filter((arg) => !arg.startsWith("-"));
  const found = (ids.length ? ids.flatMap((id) => find(id) ?? []) : runner.jobs).map(describeJob);
  const stderr = ids.map((id) => (find(id) ? "" : `JobID ${id} unknown\n`)).join("");
  if (ids.length && !found.length) return { stderr, exitCode: 1 };
  return { stdout: `${JSON.stringify(ids.length === 1 ? found[0] : { jobs: found })}\n`, stderr };
}

function cancel({ args }: Call): Reply {
  const ended = args.slice(1).filter((id) => find(id)?.tasks[0]?.state === "ended");
  for (const id of args.slice(1)) runner.kill(Number(find(id)?.id));
  return {
    stderr: ended.map((id) => `flux-cancel: ERROR: ${id}: job is inactive\n`).join(""),
    exitCode: ended.length && 1,
  };
}

function job({ args: [, , id, urgency] }: Call): Reply {
  runner.setHeld(Number(find(id)?.id), undefined, urgency === "hold");
  return {};
}

const host = createStandInHost({
  flux: (call) => ({ batch, jobs, cancel, job })[call.args[0] as string]?.(call) ?? { exitCode: 1 },
});

describe.concurrent("stand-in commands", () => {
  testScheduler(flux, {
    offline: false,
    unknownJobId: "fUnknown9",
    standIn: { host, skip: { inventory: "the stand-in has no nodes" } },
  });
  testWholePath(flux, { host });
});
