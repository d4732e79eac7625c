import { testScheduler } from "@hpc/testkit";
import { background } from "./index.js";

testScheduler(background, { live: {} });
