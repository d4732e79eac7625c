import { expect, it } from "vitest";
import { restAfter } from "./pace.ts";

const glance = (began, left, more) => ({
  began,
  ended: began + 100,
  tasks: 3000,
  left,
  changedAt: began,
  isRemote: false,
  ...more,
});

it.each([
  ["a costly look is followed by a long rest", glance(1000, 2900), glance(0, 3000), 1200],
  ["so is a first one", glance(0, 3000), undefined, 1200],
  ["the rest ends when the last task should", glance(1000, 500), glance(0, 1500), 400],
  ["but is never shorter than a tick", glance(1000, 1), glance(0, 1500), 40],
  ["a straggler is no reason to hurry", glance(1000, 1), glance(0, 1), 1200],
  ["a slow scheduler delays no look", glance(0, 1, { ended: 9000, tasks: 1 }), undefined, 40],
  ["a quiet job is looked at less", glance(10_000, 1, { changedAt: 0, tasks: 1 }), undefined, 150],
  ["and a remote one less still", glance(0, 1, { isRemote: true, tasks: 1 }), undefined, 900],
])("%s", (_, last, previous, rest) => {
  expect(restAfter(last, previous)).toBe(rest);
});
