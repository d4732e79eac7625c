/**
 * The files in a job's folder.
 *
 *     job.json                     what was asked for
 *     environment.json             the submitter's environment, for later attempts
 *     files/                       what the submitting program sent along
 *     state/                       what has happened since
 *     submissions/TOKEN/           the exact script that was submitted, and the scheduler's own output
 *     attempt-N/[TASK.]receipt     with [TASK.]stdout and [TASK.]stderr
 *     dependants/ID                one for each job that waits for this one
 */
export const layout = {
  record: (dir: string) => `${dir}/job.json`,
  environment: (dir: string) => `${dir}/environment.json`,
  files: (dir: string) => `${dir}/files`,
  state: (dir: string) => `${dir}/state`,
  batch: (dir: string, token: string) => `${dir}/submissions/${token}`,
  batchFile: (dir: string, token: string, file: BatchFile) => `${dir}/submissions/${token}/${file}`,
  attempt: (dir: string, attempt: number) => `${dir}/attempt-${attempt}`,
  taskFile: (task: number | undefined, file: "receipt" | "stdout" | "stderr") =>
    task === undefined ? file : `${task}.${file}`,
  dependants: (dir: string) => `${dir}/dependants`,
  /** Written by a follow-up job that cannot do its work. It holds the reason. */
  followUpFailure: (dir: string) => `${dir}/follow-up-failed`,
};

/** Where a scheduler that cannot pass an environment on may keep it, secrets and all, until the job has ended. */
export const ENVIRONMENT_FILES = ["environment", "script.sh.env"] as const;

/**
 * `program` is the user's script, and `tasks` has a line for each task of an array. Three are marks: we write
 * `revoked` (start nothing) and `cleared` (the dependencies are met), and the wrapper writes `withdrawn` when it
 * leaves without running its task.
 */
type BatchFile =
  | "script.sh"
  | "program"
  | "tasks"
  | "scheduler.log"
  | "revoked"
  | "cleared"
  | "withdrawn"
  | (typeof ENVIRONMENT_FILES)[number];
