import type { Notification } from "@hpc/core";
import type { Session } from "./session.ts";
import { type RunStatus, statusOf } from "./status.ts";

const WORDS = { SUCCEEDED: "succeeded", FAILED: "failed", CANCELLED: "was cancelled" };

/** Tells the run's `notify` targets of its end, once for each time that it ends. Trouble is only a warning. */
export async function announceEnd(session: Session): Promise<void> {
  const { client, run, warn } = session;
  if (!run.record.settings.notify) return;
  const status = statusOf(session);
  const { id, state } = status;
  if (state === "RUNNING") return;
  const [path, key] = [`${run.dir}/announced`, `${id} ${run.length}`];
  try {
    if ((await run.host.readText(path)) === key) return;
    await client.announce({ key, state, notification: runNews(status, WORDS[state]) });
    await run.host.write(path, key);
  } catch (error) {
    warn(`The end of ${id} could not be announced. ${(error as Error).message}`);
  }
}

function runNews(
  { id, name, state, runDir, host, createdAt, steps }: RunStatus,
  words: string,
): Notification {
  const failures = steps.flatMap((step) =>
    step.failures.slice(0, 1).map(({ reason }) => `${step.name}: ${reason}`),
  );
  const rows = steps.map((step) => [
    step.name,
    step.state,
    `${step.tasks.succeeded}/${step.tasks.total ?? "?"}`,
  ]);
  // Parameters and the lines of logs may hold secrets of their own.
  const summaries = steps.map((step) => ({ name: step.name, state: step.state, tasks: step.tasks }));
  return {
    event: `run.${state.toLowerCase()}`,
    title: `Run ${id} ${words}`,
    sections: [
      {
        text: failures.join("\n") || undefined,
        fields: [{ label: "Folder", value: host ? `${host}:${runDir}` : runDir }],
        table: { columns: ["Step", "State", "Succeeded"], rows },
      },
    ],
    data: { id, name, state, runDir, host, createdAt, steps: summaries },
  };
}
