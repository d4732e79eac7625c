import { expect, it } from "vitest";
import { judge } from "./judge.ts";
import { makePlan, SIZES, wishesOf } from "./plan.ts";

const edges = [{ key: "afterSuccess", job: "a", task: null }];
const WISHES = [
  { name: "a", failures: [1], maxAttempts: 2, edges: [] },
  { name: "b", failures: [0], maxAttempts: 1, edges },
];

const start = (job, attempt, at = 0) => ({ kind: "start", job, task: 0, attempt, at });
const end = (job, attempt, code) => ({ kind: "end", job, task: 0, attempt, code });
const run = (job, attempt, code) => [start(job, attempt), end(job, attempt, code)];
const told = (job, state, attempt, more = {}) => ({
  ...{ kind: "told", job, id: job, state },
  tasks: [{ state, attempt, ...more }],
});
const crash = { kind: "crash", savedAt: 10, killedAt: 14, backAt: 20 };
const sbatch = (job, at) => ({ kind: "call", command: "sbatch", job, from: at, to: at });

const [aFails, aSucceeds, aTold] = [run("a", 1, 3), run("a", 2, 0), told("a", "SUCCEEDED", 2)];
const a = [aFails, aSucceeds, aTold];
const b = [run("b", 1, 0), told("b", "SUCCEEDED", 1)];
const bCancelled = told("b", "CANCELLED", 1, { cause: "DEPENDENCY" });
const bForgotten = [sbatch("b", 12), crash];
const aFailsForGood = [aFails, run("a", 2, 3), told("a", "FAILED", 2, { exitCode: 3 })];
const faultsIn = (marks) => judge(WISHES, marks.flat(3)).faults;

it.each([
  ["a clean run", [a, b]],
  ["a forgotten job that is LOST", [a, bForgotten, told("b", "LOST", 1)]],
  ["a forgotten dependant whose upstream then fails", [aFailsForGood, bForgotten, told("b", "LOST", 1)]],
  ["a run that the crash cut short, and its retry", [start("a", 1, 12), crash, aSucceeds, aTold, b]],
])("passes %s", (_, marks) => {
  expect(faultsIn(marks)).toEqual([]);
});

it.each([
  ["has no final state", [a]],
  ["lost an attempt though Slurm forgot nothing", [a, told("b", "SUCCEEDED", 1)]],
  ["lost an attempt though Slurm forgot nothing", [a, sbatch("b", 9), crash, told("b", "LOST", 1)]],
  ["has a wrong final state", [a, bForgotten, told("b", "SUCCEEDED", 1)]],
  ["has a wrong final state", [a, bForgotten, run("b", 1, 0), told("b", "LOST", 1)]],
  ["has a wrong final state", [a, run("b", 1, 3), told("b", "SUCCEEDED", 1)]],
  ["has a wrong final state", [a, bForgotten, start("b", 1), told("b", "CANCELLED", 1)]],
  ["ran twice by attempt 1", [aFails, a, b]],
  ["ran again after it had succeeded", [a, bForgotten, run("b", 1, 0), run("b", 2, 0), b[1]]],
  ["at once", [aFails[0], aSucceeds[0], aFails[1], aSucceeds[1], aTold, b]],
  ["ran more than 1 times", [a, run("b", 1, 3), run("b", 2, 0), told("b", "SUCCEEDED", 2)]],
  ["was not retried", [aFails, told("a", "FAILED", 1, { exitCode: 3 }), bCancelled]],
  ["ran before its edge", [aFails, b, aSucceeds, aTold]],
  ["has an impossible edge", [aFailsForGood, b]],
  ["has an impossible edge", [aFailsForGood, told("b", "LOST", 1)]],
  ["has a wrong final state", [a, bCancelled]],
  ["ran after a wait had returned", [a, b.toReversed()]],
  ["has several final answers", [a, b, { ...b[1], id: "twin" }]],
  ["its tasks do not bear out", [a, b[0], { ...b[1], state: "FAILED" }]],
])("finds a job that %s (%#)", (fault, marks) => {
  expect(faultsIn(marks)).toContainEqual(expect.stringContaining(fault));
});

it("plans the same thousand tasks from the same seed", () => {
  const plan = makePlan(7, SIZES.full);
  expect(wishesOf(plan).flatMap(({ failures }) => failures)).toHaveLength(1000);
  expect(makePlan(7, SIZES.full)).toEqual(plan);
  expect(makePlan(8, SIZES.full)).not.toEqual(plan);
});
