import { appendFileSync, readFileSync } from "node:fs";

/** A line of the one file that everybody appends to, so its order is the order of events. Times are in seconds. */
export type Mark =
  /** By a job's program. */
  | { kind: "start"; job: string; task: number; attempt: number; at: number }
  | { kind: "end"; job: string; task: number; attempt: number; code: number }
  /** By a client, when its wait has returned. */
  | { kind: "told"; job: string; id: string; state: string; tasks: ToldTask[] }
  /** By the stand-in before each of Slurm's commands. `job` is the name in the script that sbatch was given. */
  | { kind: "call"; command: string; job: string; from: number; to: number }
  /** By the soak. slurmctld was killed with the state of `savedAt` on disk. */
  | { kind: "crash"; savedAt: number; killedAt: number; backAt: number }
  | { kind: "stop"; what: string; at: number };

export interface ToldTask {
  state: string;
  cause: string | null;
  exitCode: number | null;
  attempt: number;
}

export function addMark(folder: string, mark: Mark): void {
  appendFileSync(`${folder}/marks`, `${JSON.stringify(mark)}\n`);
}

export function readMarks(folder: string): Mark[] {
  const lines = readFileSync(`${folder}/marks`, "utf8").split("\n").slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}

/** The marks of one kind, each with its place in the file. */
export function ofKind<Kind extends Mark["kind"]>(marks: readonly Mark[], kind: Kind) {
  return marks.flatMap((mark, place) =>
    mark.kind === kind ? [{ ...(mark as Extract<Mark, { kind: Kind }>), place }] : [],
  );
}
