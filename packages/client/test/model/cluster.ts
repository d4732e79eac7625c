import { Duration, Memory } from "@hpc/core";
import * as z from "zod";
import type { Clock } from "./clock.ts";
import type { Disk } from "./disk.ts";

/** One real run of a program: what the promises are checked against. */
export interface Run {
  name: string;
  task: string;
  attempt: number;
  startedAt: number;
  endedAt?: number;
  end?: "ok" | "exit" | "oom" | "preempted" | "cancelled";
}

export interface Habits {
  /** The odds that a submit command times out, whether or not the job gets through. */
  timeouts?: number;
  accounting?: boolean;
  submitLimit?: number;
  maxArraySize?: number;
  preemption?: number;
  reusesIds?: boolean;
  canRewire?: boolean;
  arrays?: boolean;
  dependencies?: string[];
}

/**
 * A scheduler with the bad habits of real ones, whose jobs do what the wrapper does. A job's `env` says what its
 * program does: NEEDS is its memory in MiB, FAILS how many attempts exit with 3, ONLY which task that is
 * about, and LASTS for how many milliseconds it runs.
 */
export function createCluster(clock: Clock, disk: Disk, habits: Habits = {}) {
  const { timeouts = 0, accounting = true, submitLimit = 1e9, maxArraySize = 1e9, preemption = 0 } = habits;
  const { arrays = true, canRewire = true, dependencies = ["success", "failure", "started", "any"] } = habits;
  const jobs = [];
  const runs: Run[] = [];
  const cluster = {
    isDown: false,
    /** Nothing starts while this is set, and it is added to the reports of queued jobs. */
    waiting: undefined,
    /** The estimated wait in each partition. */
    queues: {},
    schedule,
    runs,
    jobs,
    calls: { submit: 0, query: 0, cancel: 0 },
    strangersCancelled: 0,
    lastId: 100,
    scheduler,
    forget,
  };

  const isOver = (slot) => slot.endedAt !== undefined;
  const isListed = (job) =>
    !job.isForgotten && job.slots.some((slot) => !isOver(slot) || clock.now - slot.endedAt < 20_000);
  const find = (id) => jobs.findLast((job) => job.id === id && isListed(job));
  const slotsAt = ({ schedulerJobId, taskIndex }) =>
    find(schedulerJobId)?.slots.filter((slot) => taskIndex === undefined || slot.index === taskIndex) ?? [];
  const end = (slot, state, more = {}) => {
    Object.assign(slot, { state, endedAt: clock.now, epoch: slot.epoch + 1, ...more });
    clock.after(clock.between(1, 500), schedule);
  };

  function forget(job) {
    job.isForgotten = true;
    for (const slot of job.slots) end(slot, "CANCELLED");
  }

  /** As on Slurm, a dependency on a job that is forgotten counts as met. */
  function isMet({ condition, slots }) {
    if (condition === "started") return slots.every((slot) => slot.state !== "QUEUED");
    if (!slots.every(isOver)) return false;
    return (
      condition === "any" ||
      !slots.length ||
      slots.every((slot) => slot.state === "SUCCEEDED") === (condition === "success")
    );
  }

  function schedule() {
    if (cluster.waiting) return;
    for (const job of jobs.filter((each) => !each.isStranger && each.after.every(isMet))) {
      for (const slot of job.slots.filter(
        (each) => each.state === "QUEUED" && !each.held && each.notBefore <= clock.now,
      )) {
        if (job.slots.filter((each) => each.state === "RUNNING").length >= (job.array?.maxParallel ?? 1e9))
          break;
        Object.assign(slot, { state: "RUNNING", startedAt: clock.now });
        void runWrapper(job, slot, slot.epoch);
      }
    }
  }

  async function runWrapper(job, slot, epoch) {
    const { directory, body } = job;
    const withdraw = () => {
      if (disk.has(directory)) disk.write(`${directory}/withdrawn`, "");
      status = 75;
    };
    let status = 0;
    for (let tries = 0; !disk.has(`${directory}/cleared`) && !gatesMet(body); tries++) {
      if (tries > 6 || disk.has(`${directory}/revoked`)) {
        withdraw();
        return end(slot, "FAILED", { exitCode: status });
      }
      await clock.sleep(10_000);
      if (slot.epoch !== epoch) return;
    }
    const pack = Number(/_hpc_pack=(\d+)/.exec(body)[1]);
    const calls = [...(disk.text(`${directory}/tasks`) ?? body).matchAll(/_hpc_run_task (\d+|'') (\d+)/g)];
    for (const [, task, first] of calls.slice((slot.index ?? 0) * pack, ((slot.index ?? 0) + 1) * pack)) {
      // A node can be slow to see the mark, and then only the claim stands between two copies.
      const isRevoked = disk.has(`${directory}/revoked`) && !(job.isLate && clock.chance(0.7));
      const claim = isRevoked ? "lost" : claimAttempt(job, slot, task, Number(first), pack);
      if (claim === "lost") withdraw();
      if (claim === "failed") status = 1;
      if (typeof claim === "string") continue;
      const run = { name: job.name, task, attempt: claim.attempt, startedAt: clock.now };
      runs.push(run);
      slot.run = run;
      await clock.sleep(Number(job.env.LASTS ?? clock.between(200, 15_000)));
      if (slot.epoch !== epoch) return;
      const finish = (how) => Object.assign(run, { end: how, endedAt: clock.now });
      const { NEEDS = 0, FAILS = 0, ONLY = task } = job.env;
      if (clock.chance(preemption) && runs.filter((each) => each.end === "preempted").length < 3) {
        finish("preempted");
        disk.append(job.log, `${job.id}_${slot.index} PREEMPTED\n`);
        if (job.noRequeue) return end(slot, "FAILED", { cause: "PREEMPTED" });
        Object.assign(slot, {
          state: "QUEUED",
          restarts: slot.restarts + 1,
          epoch: epoch + 1,
          notBefore: clock.now + 5000,
        });
        return clock.after(5001, schedule);
      }
      if (ONLY === task && Number(NEEDS) > job.mebibytes) {
        finish("oom");
        disk.append(job.log, `${job.id}_${slot.index} OUT_OF_MEMORY\n`);
        return end(slot, "FAILED", { signal: 9 });
      }
      const failures = runs.filter(
        (each) => each.name === job.name && each.task === task && each.end === "exit",
      ).length;
      const code = ONLY === task && failures < Number(FAILS) ? 3 : 0;
      finish(code ? "exit" : "ok");
      disk.append(claim.receipt, `exit ${code} clean ${clock.now / 1000}\n`);
      status ||= code;
    }
    end(slot, status ? "FAILED" : "SUCCEEDED", { exitCode: status });
  }

  function claimAttempt(job, slot, task, first, pack) {
    const dir = job.directory.replace(/\/submissions\/.*/, "");
    for (let attempt = first; ; attempt++) {
      disk.makeDirectory(`${dir}/attempt-${attempt}`);
      const receipt = `${dir}/attempt-${attempt}/${task === "''" ? "" : `${task}.`}receipt`;
      const [mine, found] = [`start ${job.token} ${job.id} `, disk.text(receipt)];
      if (found === null) {
        const offset = disk.text(job.log)?.length ?? 0;
        disk.write(
          receipt,
          `${mine}${job.id}_${slot.index} ${slot.restarts} ${offset} ${clock.now / 1000} node\n`,
        );
        return { attempt, receipt };
      }
      if (!found.startsWith(mine)) return "lost";
      if (pack > 1 && found.includes(" clean ")) return found.includes("exit 0") ? "done" : "failed";
    }
  }

  function gatesMet(body) {
    return [...body.matchAll(/^ +_hpc_met (\w+) (\S+) '(\S+)' (\d+)/gm)].every(
      ([, condition, dir, pattern, tasks]) => {
        const files = (disk.list(dir) ?? []).flatMap((name) =>
          (disk.list(`${dir}/${name}`) ?? []).map((file) => `${dir}/${name}/${file}`),
        );
        const receipts = files
          .filter((file) => file.endsWith(pattern.replace(/^\*|^/, (star) => (star ? "" : "/"))))
          .map(disk.text)
          .filter((text) => text.startsWith("start "));
        const isSuccess = receipts.filter((text) => text.includes("exit 0 clean")).length >= Number(tasks);
        return condition === "success"
          ? isSuccess
          : receipts.length > 0 && !(condition === "failure" && isSuccess);
      },
    );
  }

  function enqueue(request) {
    const slot = (index) => ({ index, state: "QUEUED", restarts: 0, epoch: 0, notBefore: 0 });
    const slots = request.array
      ? Array.from({ length: request.array.size }, (_, index) => slot(index))
      : [slot(undefined)];
    const after = (request.dependencies ?? []).map((each) => ({ ...each, slots: slotsAt(each) }));
    jobs.push({ ...request, id: String(++cluster.lastId), submittedAt: clock.now, slots, after });
    clock.after(clock.between(10, 8000), schedule);
    return String(cluster.lastId);
  }

  function reports(queries) {
    // A stranger is given the id of one of ours that has left the queue.
    const purged = habits.reusesIds && jobs.find((job) => !job.isStranger && !find(job.id));
    if (purged)
      jobs.push({
        id: purged.id,
        isStranger: true,
        token: null,
        submittedAt: clock.now,
        slots: [{ state: "RUNNING" }],
      });
    const isAsked = (job) =>
      queries.some((query) => query.schedulerJobId === job.id || (query.token && query.token === job.token));
    return jobs.filter(isAsked).flatMap((job) =>
      job.slots
        // Accounting hears late.
        .filter(
          (slot) => isListed(job) || (accounting && !job.isForgotten && clock.now - slot.endedAt > 30_000),
        )
        .map(({ index, state, restarts, held, cause, signal, exitCode, startedAt, endedAt }) => ({
          ...{
            schedulerJobId: job.id,
            token: job.token,
            taskIndex: index,
            state,
            rawState: state,
            restarts,
            held,
            cause,
            signal,
            exitCode,
          },
          remedy: job.after?.some((each) => each.slots.every(isOver) && !isMet(each))
            ? "Its dependency can never be met."
            : undefined,
          ...(state === "QUEUED" && cluster.waiting),
          mem: job.mebibytes && Memory.mebibytes(job.mebibytes),
          submittedAt: new Date(job.submittedAt),
          startedAt: startedAt && state !== "QUEUED" ? new Date(startedAt) : undefined,
          finishedAt: endedAt && new Date(endedAt),
        })),
    );
  }

  function submit(request) {
    const queued = jobs
      .flatMap((job) => (job.isStranger ? [] : job.slots))
      .filter((slot) => !isOver(slot)).length;
    const size = request.array?.size ?? 1;
    const refuse = (kind, temporary) => ({
      outcome: "refused",
      message: `refused: ${kind}`,
      temporary,
      kind,
    });
    if (cluster.isDown) return refuse("unreachable", true);
    if (request.mebibytes > 1e6) return refuse(undefined, false);
    if (size > maxArraySize) return refuse("array-size", false);
    if (queued + size > submitLimit) return refuse("limit", true);
    if (!clock.chance(timeouts)) return { outcome: "accepted", schedulerJobId: enqueue(request) };
    if (clock.chance(0.7))
      clock.after(clock.pick([0, 0, 300, 3000, 40_000]), () => enqueue({ ...request, isLate: true }));
    return { outcome: "unknown", message: "timed out" };
  }

  function cancel(address) {
    if (find(address.schedulerJobId)?.isStranger) cluster.strangersCancelled++;
    for (const slot of slotsAt(address).filter((each) => !isOver(each))) {
      if (slot.run && !slot.run.end) Object.assign(slot.run, { end: "cancelled", endedAt: clock.now });
      end(slot, "CANCELLED");
    }
  }

  /** The plugin, for one process. `step` comes before and after each command, and may never return. */
  function scheduler(step: () => Promise<void>) {
    const command =
      (name, action) =>
      async (...args) => {
        await step();
        cluster.calls[name] = (cluster.calls[name] ?? 0) + 1;
        const reply = action(...args);
        await step();
        return reply;
      };
    const order = (name, action) =>
      command(name, (...args) => {
        if (cluster.isDown) return { outcome: "failed", message: "no contact" };
        action(...args);
        clock.after(10, schedule);
        return { outcome: "done" };
      });
    const setHeld = (held) => (addresses) => {
      for (const slot of addresses.flatMap(slotsAt)) slot.held = held && slot.state === "QUEUED";
    };
    const rewire = (id, list) => {
      if (find(id)) find(id).after = list.map((each) => ({ ...each, slots: slotsAt(each) }));
    };
    return {
      name: "model",
      title: "Model",
      optionsSchema: z.object({}),
      capabilities: {
        keys: [],
        causes: [],
        arrays: arrays ? { firstIndex: 0, maxParallel: true } : undefined,
        dependencies,
        delayedStart: false,
      },
      runtime: { jobId: "$JOB", taskIndex: "TASK" },
      render: ({ name, env = {}, mem, partition }, { managed } = {}) => ({
        script: JSON.stringify({ ...managed, name, env, partition, mebibytes: mem?.mebibytes ?? 1000 }),
        warnings: [],
      }),
      readLog(text, runId) {
        const line = text.split("\n").find((each) => each && (!runId || each.startsWith(`${runId} `)));
        return line ? { cause: line.split(" ")[1], line } : null;
      },
      connect: () => ({
        submit: command("submit", ({ script }) => submit(JSON.parse(script))),
        query: command("query", (queries) =>
          cluster.isDown
            ? { outcome: "unanswered", message: "no contact" }
            : { outcome: "answered", jobs: reports(queries) },
        ),
        cancel: order("cancel", (addresses) => addresses.forEach(cancel)),
        hold: order("hold", setHeld(true)),
        release: order("release", setHeld(false)),
        setDependencies: canRewire ? order("rewire", rewire) : undefined,
        inventory: command("inventory", () => ({
          outcome: "answered",
          nodes: [],
          partitions: [{ name: "short", isDefault: true, maxTime: Duration.minutes(30) }],
        })),
        estimateStart: command("estimate", ({ script }) =>
          cluster.isDown ? null : new Date(clock.now + (cluster.queues[JSON.parse(script).partition] ?? 0)),
        ),
        limits: command("limits", () => ({ maxArraySize })),
      }),
    };
  }

  return cluster;
}
