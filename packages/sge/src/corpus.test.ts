import { readFileSync } from "node:fs";
import { createReplayHost } from "@hpc/testkit";
import { describe, expect, it } from "vitest";
import { sharedPath } from "../../../tools/testing/corpus.ts";
import { parseDetails } from "./details.ts";
import { Duration, Memory, sge } from "./index.ts";

const folder = sharedPath("corpus/sge");
const read = (name) => readFileSync(`${folder}/${name}`, "utf8");

async function reports(
  ids,
  { listing = "qstat-ext-urg-xml.xml", details = "qstat-j-xml-unknown-job.xml", qacct = "" },
) {
  const host = createReplayHost([
    { command: "qstat -r", stdout: read(listing) },
    { command: "qstat -j", stdout: read(details) },
    { command: "qacct", stdout: qacct },
  ]);
  const answer = await sge.connect({ host }).query(ids.map((id) => ({ schedulerJobId: `${id}` })));
  expect(answer).toEqual({ outcome: "answered", jobs: expect.any(Array) });
  return answer.jobs;
}

describe.skipIf(!folder)("other sites' output", () => {
  it("reads qstat -ext -urg", async () => {
    expect(await reports([1212299, 1212263, 1212322], {})).toMatchObject([
      { state: "RUNNING", partition: "serial.q", startedAt: new Date("2013-06-18T12:08:23Z") },
      { state: "QUEUED", cpus: 8, name: "Heusler", user: "user0100" },
      { state: "QUEUED", held: true },
    ]);
  });

  it("reads a full listing with an array", async () => {
    expect(await reports([88, 1046], { listing: "qstat-r-xml.xml" })).toMatchObject([
      { state: "RUNNING", time: Duration.minutes(6), partition: "general.q" },
      ...[1, 3, 5, 7, 9].map((taskIndex) => ({ state: "QUEUED", taskIndex })),
    ]);
  });

  it.each([
    ["qstat-j-xml-multislot.xml", 942195, 16, "6d", "2019-12-16T19:41:44Z"],
    ["qstat-j-xml-uge.xml", 748172, 11, "4h", "2020-06-23T16:06:49.331Z"],
  ])("reads %s for a job that no listing shows", async (details, id, cpus, time, submitted) => {
    const [report, ...others] = await reports([id], { details });
    expect(others).toEqual([]);
    expect(report).toMatchObject({
      state: "RUNNING",
      cpus,
      time: Duration.parse(time),
      submittedAt: new Date(submitted),
    });
    expect(report.stdoutPath).toBe(`${report.cwd}/output.log`);
  });

  it("reads the ill-formed answer for an unknown job", () => {
    expect(parseDetails(read("qstat-j-xml-unknown-job.xml"))).toEqual([]);
  });

  it("reads qacct", async () => {
    expect(await reports([77672], { qacct: read("qacct-j-array.txt") })).toMatchObject(
      [1, 2].map((taskIndex) => ({ taskIndex, state: "SUCCEEDED", cpus: 4, memPerCpu: Memory.parse("3G") })),
    );
    expect(await reports([5], { qacct: read("qacct-j.txt").replace("%s", "5") })).toMatchObject([
      {
        state: "SUCCEEDED",
        peakMemory: Memory.parse("13.152M"),
        finishedAt: new Date("2012-03-15T08:43:10Z"),
      },
    ]);
  });
});
