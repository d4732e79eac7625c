import { testScheduler } from "@hpc/testkit";
import { describeLive } from "../../../tools/testing/live.ts";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { slurm } from "./index.ts";

const defaults = { mem: "100M" };

describeLive("slurm", "slurm", () => {
  testScheduler(slurm, { offline: false, defaults, live: {} });
  testWholePath(slurm, { defaults, asLabUser: true, skip: { time: "its shortest limit takes 90 s" } });
});
