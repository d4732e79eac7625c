import { expect, it } from "vitest";
import { chooseSources } from "./sources.ts";

/** The stretches that are read of one file, in which each task's attempts begin at these offsets. */
function stretches(record, offsets: number[][]) {
  const tasks = offsets.map((starts) =>
    starts.map((offset, at) => {
      const place = { path: "/work/out", offset };
      return { number: at + 1, state: "FAILED", startedAt: 1, stdout: place, stderr: place };
    }),
  );
  const folder = { dir: "/jobs/a", record: { tasks: null, ...record }, progress: { tasks } };
  const sources = chooseSources(folder, { index: null }, { attempt: "all", stream: ["stdout", "stderr"] });
  return sources(folder).map(({ start, end }) => [start, end]);
}

it("reads an attempt that follows one which wrote nothing, and a file of both streams once", () => {
  expect(stretches({ spec: { stdout: "out" } }, [[0, 0, 5]])).toEqual([
    [0, 0],
    [0, 5],
    [5, undefined],
  ]);
});

it("reads a file once that a pack shares under its scheduler id", () => {
  expect(stretches({ tasks: "0-1", spec: { stdout: "%j", pack: 2 } }, [[0], [5]])).toEqual([[0, undefined]]);
});

it("reads the file of an attached job once, however often it was requeued", () => {
  expect(stretches({ attached: true, spec: {} }, [[0, 0]])).toEqual([[0, undefined]]);
});
