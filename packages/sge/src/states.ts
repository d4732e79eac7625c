import type { JobReport } from "@hpc/core";
import type { JobDetails } from "./details.ts";
import type { QueueRow } from "./qstat.ts";

type Standing = Pick<JobReport, "state" | "reason" | "remedy" | "held" | "restarts" | "estimatedStartAt">;

/** Letters that qualify a job which has started. The first that is present counts. P, N and C are Univa's. */
const STARTED: readonly [letters: RegExp, reason?: string][] = [
  [/d/, "It is being deleted."],
  [/s/, "It is suspended."],
  [/S/, "It is suspended with its queue."],
  [/T/, "It is suspended because its node is overloaded."],
  [/[PNC]/, "It is preempted, and keeps its place."],
  [/x/, "It is being cleared up."],
  [/[rt]/],
];

const ERROR_REMEDIES: readonly [words: RegExp, remedy: string][] = [
  [/(output|input) file|std(out|err|in)_path/, "Make that file's folder, on a disk that the nodes can use"],
  [/chdir|working dir/, "Make the working folder, on a disk that the nodes can use"],
  [/shell/, "Install that shell, or name another with qalter -S"],
  [
    /exit_status.*100|application error/,
    "Exit status 100 asks Grid Engine for this state. Mend what the script reported",
  ],
  [/password entry/, "Ask the administrators why the node does not know your user"],
];

const MAX_MESSAGES = 3;

/** What a row of the queue means. Nothing that is listed has ended. */
export function standingOf(row: QueueRow, details: JobDetails | undefined, fitsNowhere: boolean): Standing {
  const { state, id, taskIndex, predecessors } = row;
  const restarts = state.includes("R") ? 1 : 0;
  const started = STARTED.find(([letters]) => letters.test(state));
  if (started && !state.includes("q")) return { state: "RUNNING", reason: started[1], restarts };

  const queued = { state: "QUEUED", restarts } as const;
  if (state.includes("E")) {
    const error = details?.tasks
      .get(taskIndex ?? 1)
      ?.error?.replace(/^[\d/]+ [\d:.]+ \[[\d:]+\]: (error: )?/, "");
    const mend = ERROR_REMEDIES.find(([words]) => words.test(error ?? ""))?.[1] ?? "Mend the cause";
    return {
      ...queued,
      reason: `It is blocked by an error${error ? `: ${sentence(error)}` : `, which qstat -j ${id} shows.`}`,
      remedy: `${mend}, then run qmod -cj ${id}. Or cancel the job.`,
    };
  }
  if (predecessors.length > 0) {
    return { ...queued, reason: `It waits for job ${predecessors.slice(0, 10).join(", ")} to end.` };
  }
  if (state.includes("h")) return { ...queued, held: true, reason: "It is held." };
  if (!state.includes("q")) return { ...queued, reason: `Grid Engine shows the unfamiliar state ${state}.` };

  const messages = [...new Set(details?.messages)].slice(0, MAX_MESSAGES).map(sentence).join(" ");
  const words = messages && ` The scheduler says: ${messages}`;
  if (fitsNowhere) {
    const requests = [...row.resources].map(([name, value]) => `${name}=${value}`).join(",");
    return {
      ...queued,
      reason: `No queue offers ${requests}, even when idle.${words}`,
      remedy: `Cancel it and ask for less, or for another queue. qalter -w v ${id} shows what each queue lacks.`,
    };
  }
  const notBefore = details?.notBefore && ` It may start from ${details.notBefore.toISOString()}.`;
  return { ...queued, reason: `It waits for its turn.${notBefore ?? words}` };
}

function sentence(text: string): string {
  return `${text
    .replace(/\p{Cc}+/gu, " ")
    .trim()
    .replace(/\.$/, "")}.`;
}
