import { expect, test } from "vitest";
import { jobKeys } from "../../../../packages/core/src/spec-keys.ts";
import { JOB_FLAGS } from "./job-flags.ts";

/** The dotted key of each value in a zod shape. */
function leaves(shape, prefix = "") {
  return Object.entries(shape).flatMap(([key, schema]) => {
    let inner = schema;
    while (inner.def.innerType ?? inner.def.out) inner = inner.def.innerType ?? inner.def.out;
    return inner.shape ? leaves(inner.shape, `${prefix}${key}.`) : [`${prefix}${key}`];
  });
}

test("every job key has a flag, but for cmd, which follows --", () => {
  const flagged = JOB_FLAGS.map(({ key }) => key).filter((key) => key !== "queue");
  expect([...flagged, "cmd"].sort()).toEqual(leaves(jobKeys()).sort());
});

test("a plain key's flag is its name", () => {
  const plain = JOB_FLAGS.filter(({ key }) => !key.includes(".") && key !== "args");
  const flagOf = (key) => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  expect(plain.map(({ usage }) => usage.split(" ")[0])).toEqual(plain.map(({ key }) => flagOf(key)));
});
