import { testScheduler } from "@hpc/testkit";
import { describe } from "vitest";
import { describeLive } from "../../../tools/testing/live.ts";
import { createLabUserHost, testWholePath } from "../../../tools/testing/whole-path.ts";
import { sge } from "./index.ts";

/** On a busy machine one command may take longer than the usual limit. */
const options = { timeout: "5m" };

// Each job starts with its owner's login profile, and only the lab's user is known to have a quick one.
describeLive("sge", "Grid Engine", () => {
  describe.concurrent("as an ordinary user", () => {
    testScheduler(sge, {
      offline: false,
      options,
      live: { host: createLabUserHost, directory: "/tmp", timeout: 500_000 },
    });
    testWholePath(sge, { asLabUser: true, timeLimit: "8s", schedulerOptions: options });
  });
});
