import { expect, it } from "vitest";
import { select } from "./selection.ts";

it("lets only ids and tokens into a condition", () => {
  const jobs = [{ schedulerJobId: "7" }, { schedulerJobId: "7 8" }, { schedulerJobId: "9", taskIndex: 2 }];
  expect(select(jobs, ["t-1", "it's"])).toEqual([
    "array_id IN (7) OR job_id IN (7) OR (array_id = 9 AND array_index IN (2)) OR command LIKE '% hpc-token=t-1'",
  ]);
  expect(select([{ schedulerJobId: "none" }])).toEqual([]);
});

it("splits many jobs into conditions that each fit one argument", () => {
  const conditions = select(
    Array.from({ length: 10_000 }, (_, at) => ({ schedulerJobId: `${1_000_000 + at}` })),
  );
  expect(conditions.map(({ length }) => length < 60_000)).toEqual([true, true, true, true]);
  expect(new Set(conditions.join().match(/\d+/g)).size).toBe(10_000);
});
