import type { JobStatus } from "@hpc/client";
import { explainFirst } from "../explain.ts";
import { withJob } from "../input/job.ts";
import { readLength } from "../input/values.ts";
import { interruptible } from "../interruption.ts";
import type { Action } from "../invocation.ts";
import { createNarrator, reportLeaving } from "../narrator.ts";
import { note, printResult, write } from "../output/terminal.ts";
import { moveWorkOn } from "../session.ts";

/** What a shell reports of a program whose reader went away. */
const BROKEN_PIPE = 141;

export const action: Action<{ timeout?: string; explain?: boolean }> = async (invocation) => {
  const { flags } = invocation;
  const timeout = readLength("--timeout", flags.timeout);
  return withJob(invocation, (client, input) =>
    // Ctrl-C during the submission lets it finish, so that the job's id can be told.
    interruptible(timeout, async (signal) => {
      await explainFirst(flags, client, input);
      const job = await client.submit(input);
      const narrator = createNarrator(client);
      let attempt = 1;
      narrator.introduce(job.status(), attempt);
      try {
        signal.throwIfAborted();
        await moveWorkOn(client);
        const options = { follow: true, attempt: "all", onProgress: narrator.update, signal } as const;
        for await (const chunk of job.logs({ stream: ["stdout", "stderr"], ...options })) {
          if (chunk.attempt > attempt) narrator.introduce(job.status(), chunk.attempt);
          attempt = Math.max(attempt, chunk.attempt);
          const stream = chunk.stream === "stdout" && !flags.json ? "stdout" : "stderr";
          if (!(await write(stream, chunk.data))) return BROKEN_PIPE;
        }
      } catch (error) {
        if (!signal.aborted) throw error;
      } finally {
        narrator.stop();
      }
      const last = job.status();
      await printResult(flags, last, () => []);
      if (!signal.aborted) {
        // Advice must not cost a job its exit status.
        const advice = await client.suggest(job.id).catch(() => null);
        if (advice) note(advice);
        return exitStatus(last);
      }
      return reportLeaving([last], signal.reason, (id) => `hpc logs ${id} --follow`);
    }),
  );
};

function exitStatus({ state, exitCode }: JobStatus): number {
  return state === "SUCCEEDED" ? 0 : exitCode || 1;
}
