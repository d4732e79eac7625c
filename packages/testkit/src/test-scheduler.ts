import type { Scheduler } from "@hpc/core";
import { validate } from "@hpc/core/internal";
import { describe } from "vitest";
import { testBrokenHosts } from "./broken-hosts.ts";
import { testDeclarations } from "./declarations.ts";
import { testHostileText } from "./hostile-text.ts";
import { testJobs } from "./jobs.ts";
import type { ConformanceOptions, Subject } from "./options.ts";
import { testRecordings } from "./recordings.ts";
import { testRendering } from "./rendering.ts";
import { testRoundTrip } from "./round-trip.ts";

/** Declares the conformance tests of a scheduler. Call it in a vitest file. */
export function testScheduler<Options>(scheduler: Scheduler<Options>, given: ConformanceOptions = {}): void {
  const { title, offline = true, recorded, live, standIn } = given;
  const subject: Subject = {
    ...given,
    scheduler: scheduler as Scheduler,
    options: validate(scheduler.optionsSchema, given.options ?? {}),
    unknownJobId: given.unknownJobId ?? "987654",
  };
  const name = title ? `${scheduler.name} (${title})` : scheduler.name;
  if (offline) {
    describe(`${name} conforms`, () => {
      testDeclarations(subject);
      testRendering(subject);
      testHostileText(subject);
      testRoundTrip(subject);
      // An embedded scheduler has no commands that could break.
      if (!scheduler.capabilities.embedded) testBrokenHosts(subject);
    });
  }
  if (recorded?.length)
    describe(`${name} conforms on recorded output`, () => testRecordings(subject, recorded));
  if (standIn) describe.concurrent(`${name} conforms on stand-in commands`, () => testJobs(subject, standIn));
  if (live) describe.concurrent(`${name} conforms live`, () => testJobs(subject, live));
}
