import { testScheduler } from "@hpc/testkit";
import { describe } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost, testWholePath } from "../../../tools/testing/whole-path.ts";
import { sge } from "./index.ts";

// Each job starts with its owner's login profile, and only the lab's user is known to have a quick one.
describeLive("sge", "Grid Engine", () => {
  describe.concurrent("as an ordinary user", () => {
    testScheduler(sge, {
      offline: false,
      live: { host: createLabUserHost, directory: "/tmp", timeout: 500_000 },
    });
    testWholePath(sge, { asLabUser: true });
  });
});
