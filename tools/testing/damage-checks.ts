import { isTerminal, type JobState, type SavedOutput, type Scheduler, SpecError } from "@hpc/core";
import fc from "fast-check";
import { expect } from "vitest";
import { damaged, FUZZ } from "./garble.ts";
import { createStandInHost } from "./stand-in.ts";

type Jobs = readonly { state: JobState }[];

/** An answer about a running job neither ends it nor leaves it out without a word. */
export function expectStillThere(
  answer: { outcome: "unanswered" } | { outcome: "answered"; jobs: Jobs; partial?: string },
): void {
  if (answer.outcome === "unanswered") return;
  expectNoneEnded(answer.jobs);
  expect(answer.jobs.length > 0 || answer.partial).toBeTruthy();
}

/** `files` list only active jobs. */
export function checkDamagedSurvey({ readSurvey }: Required<Scheduler>, files: SavedOutput): void {
  const edits = Object.entries(files).map(([name, text]) => damaged(text).map((each) => ({ [name]: each })));
  fc.assert(
    fc.property(fc.oneof(...edits), (edit) => {
      const survey = readSurvey({ ...files, ...edit });
      if (survey.outcome === "answered") expectNoneEnded(survey.jobs);
    }),
    FUZZ,
  );
}

export async function checkDamagedAcceptance(
  scheduler: Scheduler,
  command: string,
  reply: string,
): Promise<void> {
  await fc.assert(
    fc.asyncProperty(damaged(reply), async (stdout) => {
      const host = createStandInHost({ [command]: () => ({ stdout }) });
      expect((await scheduler.connect({ host }).submit({ script: "true" })).outcome).not.toBe("refused");
    }),
    FUZZ,
  );
}

export function checkDamagedScript({ readDirectives }: Required<Scheduler>, script: string): void {
  fc.assert(
    fc.property(damaged(script), (text) => {
      try {
        readDirectives(text);
      } catch (error) {
        expect(error).toBeInstanceOf(SpecError);
      }
    }),
    FUZZ,
  );
}

function expectNoneEnded(jobs: Jobs): void {
  expect(jobs.filter(({ state }) => isTerminal(state))).toEqual([]);
}
