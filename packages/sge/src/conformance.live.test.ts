import { testScheduler } from "@hpc/testkit";
import { describeLive } from "../../../tools/testing/live.ts";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { sge } from "./index.ts";

describeLive("sge", "Grid Engine", () => {
  testScheduler(sge, { offline: false, live: {} });
  testWholePath(sge, { asLabUser: true });
});
