import { testScheduler } from "@hpc/testkit";
import { afterAll } from "vitest";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { createStandIn } from "../fixtures/stand-in.ts";
import { pbs } from "./index.ts";

for (const flavour of ["pro", "torque"]) {
  const { host, close } = createStandIn({ isTorque: flavour === "torque" });
  afterAll(close);
  testScheduler(pbs, {
    title: flavour,
    options: { flavour },
    offline: false,
    standIn: { host, skip: { inventory: "the stand-in has no nodes" } },
  });
  // With no options, so that the client has to probe.
  testWholePath(pbs, { title: `on stand-ins for ${flavour}`, host });
}

const { host, close } = createStandIn({ history: false });
afterAll(close);
testWholePath(pbs, { title: "on stand-ins for pro with history off", host });
