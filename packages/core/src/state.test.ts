import { expect, test } from "vitest";
import { compareStates, isTerminal, JOB_STATES, JobState } from "./state.ts";

test("five states end a job", () => {
  expect(JOB_STATES.filter(isTerminal)).toEqual(["SUCCEEDED", "FAILED", "CANCELLED", "TIMED_OUT", "LOST"]);
});

test("states are ordered, and the ends rank alike", () => {
  const ranks = (pivot) => JOB_STATES.map((state) => compareStates(state, pivot));
  expect(ranks(JobState.QUEUED)).toEqual([-1, -1, 0, 1, 1, 1, 1, 1, 1]);
  expect(ranks(JobState.FAILED)).toEqual([-1, -1, -1, -1, 0, 0, 0, 0, 0]);
});
