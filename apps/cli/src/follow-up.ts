import { runFollowUp } from "@hpc/client/internal";
import { reportFailure } from "./output/failure.ts";
import { builtinRegistry } from "./registry.ts";

runFollowUp(process.argv.slice(2), builtinRegistry).catch((error) => {
  process.exitCode = reportFailure(error, true);
});
