// The entry point of follow-up jobs, for programs that use the library as it is installed.
import { createRegistry } from "@hpc/core";
import { runFollowUp } from "./follow-up.ts";

await runFollowUp(process.argv.slice(2), createRegistry([]));
