import { expect, test } from "vitest";
import { migrate } from "./format.ts";
import { selectByPrefix, selectBySchedulerId, selectFolders, selectJobs } from "./queries.ts";
import { openDatabase } from "./sqlite.ts";

const database = openDatabase("plans", "mode=memory");
migrate(database, "plans");

const plan = ([sql, values]) => database.all(`EXPLAIN QUERY PLAN ${sql}`, values).map((row) => row.detail);

/** A walk of a whole table or index. The indexes of active and unsettled rows hold no ended job. */
const isFullScan = (step) => /^SCAN (?!json_each)/.test(step) && !/_(active|unsettled)$/.test(step);

function combinations(filter) {
  const entries = Object.entries(filter);
  return Array.from({ length: 2 ** entries.length - 1 }, (_, index) =>
    Object.fromEntries(entries.filter((_, bit) => (index + 1) & (1 << bit))),
  );
}

test("every filter and lookup is answered through an index", () => {
  const folders = { ids: ["a"], key: "k", active: true, unsettled: true, finishedBefore: 1 };
  const jobs = { ids: ["a"], folders: ["a"], active: true, scheduler: "s", profile: "p" };
  const queries = [
    ...combinations(folders).map(selectFolders),
    ...combinations(jobs).map(selectJobs),
    selectByPrefix("ab", 2),
    selectBySchedulerId("7"),
  ];
  expect(queries.filter((query) => plan(query).some(isFullScan))).toEqual([]);
});

test("active jobs are listed without visiting ended ones, however they are narrowed", () => {
  expect(plan(selectJobs({ active: true, scheduler: "s", profile: "p" }))).toEqual([
    "SCAN jobs USING INDEX jobs_active",
  ]);
});

test.each([{}, { scheduler: "s" }, { profile: "p" }])("the newest jobs of %j need no sort", (filter) => {
  expect(plan(selectJobs({ ...filter, limit: 5 }))).toEqual([expect.stringContaining("USING INDEX")]);
});
