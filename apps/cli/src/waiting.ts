import { type Client, hasReached, type Job, type JobStatus } from "@hpc/client";
import { type Duration, type JobState, TimeoutError } from "@hpc/core";
import { interruptible, TIMED_OUT } from "./interruption.ts";
import { createNarrator, reportLeaving } from "./narrator.ts";
import { note } from "./output/terminal.ts";
import { inWords } from "./views/phrases.ts";

/** Waits, telling what happens meanwhile. Returns the jobs as last seen, and the exit status. */
export async function waitAloud(
  client: Client,
  handles: readonly Job[],
  { until, timeout, isNew }: { until?: JobState; timeout?: Duration; isNew?: boolean },
): Promise<{ jobs: JobStatus[]; status: number }> {
  const narrator = createNarrator(client);
  const known = handles.map((job) => job.status());
  if (!isNew) narrator.skipPast(known);
  narrator.update(known);

  return interruptible(undefined, async (signal) => {
    try {
      const jobs = await client.wait(
        known.map((job) => job.id),
        { until, timeout, signal, onProgress: narrator.update },
      );
      narrator.update(jobs);
      narrator.stop();
      const missed = jobs.filter((job) => (until ? !hasReached(job, until) : job.state !== "SUCCEEDED"));
      for (const { id, state } of until ? missed : [])
        note(`${id} ended (${inWords(state)}) without reaching ${until}.`);
      return { jobs, status: missed.length ? 1 : 0 };
    } catch (error) {
      narrator.stop();
      if (!signal.aborted && !(error instanceof TimeoutError)) throw error;
      const jobs = narrator.latest();
      return { jobs, status: reportLeaving(jobs, signal.reason ?? TIMED_OUT, (ids) => `hpc wait ${ids}`) };
    }
  });
}
