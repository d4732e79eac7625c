import { testScheduler } from "@hpc/testkit";
import { afterAll, expect, it } from "vitest";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { createStandIn } from "../test/stand-in.ts";
import { pjm } from "./index.ts";

const { host, runner } = createStandIn();
afterAll(runner.close);

const standIn = { host, skip: { hold: "pjsub cannot submit a job held" } };

testScheduler(pjm, { title: "Fugaku", standIn });
testScheduler(pjm, { title: "FX10", options: { machine: "fx10" }, standIn, offline: false });
testScheduler(pjm, { title: "CX400", options: { machine: "cx400", gpuResource: "gpu" } });
testWholePath(pjm, { title: "on stand-in commands", host });

it("holds and releases a job", async () => {
  const { id } = runner.submit({ script: ":", meta: { name: "late" }, delaySeconds: 3600 });
  const jobs = [{ schedulerJobId: `${id}` }];
  const site = pjm.connect({ host });
  expect(await site.hold?.(jobs)).toEqual({ outcome: "done" });
  expect(await site.query(jobs)).toMatchObject({ jobs: [{ state: "QUEUED", held: true }] });
  expect(await site.release?.(jobs)).toEqual({ outcome: "done" });
  expect(await site.query(jobs)).toMatchObject({ jobs: [{ rawState: "QUE" }] });
});
