import { testScheduler } from "@hpc/testkit";
import { slurm } from "./index.ts";

testScheduler(slurm, { rounding: { time: "1m" } });
