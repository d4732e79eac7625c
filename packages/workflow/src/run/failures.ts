import type { Client, JobStatus } from "@hpc/client";
import { grownIn } from "./grown.ts";
import type { Failure, Round } from "./state.ts";

export const LOGS_READ = 10;

/** The job's word counts, and not the program's: a task that was killed may have left a whole result. */
export async function failuresOf(
  client: Client,
  job: JobStatus,
  round: Round,
): Promise<Map<number, Failure>> {
  const failures = new Map<number, Failure>();
  if (job.state === "SUCCEEDED") return failures;
  const ids = round.tasks.map(({ index }) => `${job.id}.${index}`);
  const tasks = job.tasks ? await client.wait(ids).catch(ifGone(ids.map(() => job))) : [job];
  for (const [at, task] of tasks.entries()) {
    const { id, state, reason } = task;
    if (state === "SUCCEEDED") continue;
    failures.set(round.tasks[at]?.index as number, {
      state: state === "CANCELLED" ? state : "FAILED",
      reason: reason ?? state,
      job: id,
      errorLines: state !== "CANCELLED" && failures.size < LOGS_READ ? await errorLinesOf(client, id) : [],
      grown: grownIn(task),
    });
  }
  return failures;
}

/** The last lines of stderr, without the stack frames that would crowd out the message. */
export async function errorLinesOf(client: Client, id: string): Promise<string[]> {
  const chunks: Uint8Array[] = [];
  const read = async () => {
    for await (const { data } of client.logs(id, { stream: "stderr", tail: 100 })) chunks.push(data);
  };
  await read().catch(ifGone(undefined));
  return Buffer.concat(chunks)
    .toString()
    .split("\n")
    .filter((line) => line && !/^\s+at \S/.test(line))
    .slice(-5)
    .map((line) => line.slice(0, 500));
}

/** Stands in for what was in a job's folder that has been cleaned up. */
export function ifGone<Value>(value: Value): (error: { code?: string }) => Value {
  return (error) => {
    if (error?.code !== "NOT_FOUND") throw error;
    return value;
  };
}
