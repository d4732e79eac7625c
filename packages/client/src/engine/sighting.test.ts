import fc from "fast-check";
import { expect, it } from "vitest";
import { foldSightings, toSighting, unfoldSightings } from "./sighting.ts";

const sighting = (facts) => toSighting({ schedulerJobId: "7", state: "QUEUED", rawState: "PD", ...facts });

it("shares alike tasks as one run", () => {
  const tasks = Array.from({ length: 1000 }, (_, taskIndex) =>
    sighting({ taskIndex, held: taskIndex === 998, submittedAt: new Date(5000) }),
  );
  expect(foldSightings(tasks).map(([first, count]) => [first.taskIndex, count])).toEqual([
    [0, 998],
    [998, 1],
    [999, 1],
  ]);
});

it("gives other processes every sighting as it was", () => {
  const facts = fc.record({
    schedulerJobId: fc.constantFrom("7", "7", "8"),
    token: fc.constantFrom("a", "a", null, undefined),
    step: fc.constantFrom(1, 1, 1, 0, 2, undefined),
  });
  fc.assert(
    fc.property(fc.array(facts, { maxLength: 40, size: "max" }), (list) => {
      let index = 0;
      const sightings = list.map(({ step, ...rest }) => {
        index += step ?? 0;
        return sighting({ ...rest, taskIndex: step === undefined ? undefined : index });
      });
      expect(unfoldSightings(JSON.parse(JSON.stringify(foldSightings(sightings))))).toEqual(sightings);
    }),
    { seed: 1 },
  );
});
