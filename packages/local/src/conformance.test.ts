import { testScheduler } from "@hpc/testkit";
import { testWholePath } from "../../../tools/testing/whole-path.ts";
import { local } from "./index.ts";

// Most of these jobs only sleep.
const options = { cpus: 32 };

testScheduler(local, { options, live: {} });
testWholePath(local, { schedulerOptions: options });
