import type { Answer, Entry, EntryRequest, JobAddress } from "@hpc/core";
import { guestMark, jobVariables, markOf, VARIABLES } from "./runtime.ts";
import { type Job, runId } from "./spool/job.ts";

/** The command itself, with the job's variables and a mark by which the supervisor ends it with the job. */
export function enter(job: Job | undefined, address: JobAddress, request: EntryRequest): Answer<Entry> {
  const refuse = (message: string) => ({ outcome: "unanswered", message }) as const;
  const id = runId(address.schedulerJobId, address.taskIndex);
  const indices = job?.select(address) ?? [];
  if (!job || indices.length === 0) return refuse(`The local scheduler knows no job ${id}.`);
  const { record } = job;
  const running = indices.filter((index) => !job.isWaiting(index) && !job.tasks.get(index)?.end);
  const [index] = running;
  if (index === undefined) {
    const waits = indices.some((each) => job.isWaiting(each));
    return refuse(`Job ${id} is not running: it ${waits ? "is still waiting" : "has ended"}.`);
  }
  if (running.length > 1)
    return refuse(
      `Job ${id} has ${running.length} running tasks. Name one, like ${runId(record.id, index)}.`,
    );
  if ((request.node ?? record.hostname) !== record.hostname)
    return refuse(`Job ${id} has no node ${JSON.stringify(request.node)}. It runs on ${record.hostname}.`);
  const [command, ...args] = request.command;
  if (command === undefined) return refuse("There is no command to run. Give one.");
  return {
    outcome: "answered",
    command,
    args,
    unset: ["HPC_LOCAL_*"],
    env: { ...jobVariables(record, index), [VARIABLES.mark]: guestMark(markOf(record, index)) },
    marks: { [VARIABLES.mark]: markOf(record, index) },
  };
}
