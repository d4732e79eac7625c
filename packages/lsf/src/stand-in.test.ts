import { testScheduler } from "@hpc/testkit";
import { afterAll } from "vitest";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { createStandIn } from "../fixtures/stand-in.ts";
import { lsf } from "./index.ts";

for (const json of [true, false]) {
  const { host, close } = createStandIn({ json });
  const title = json ? "with -json" : "without -json";
  afterAll(close);
  testScheduler(lsf, {
    title,
    offline: false,
    standIn: { host, skip: { inventory: "the stand-in has no nodes" } },
  });
  testWholePath(lsf, { title: `on stand-in commands ${title}`, host, timeLimit: "1m" });
}
