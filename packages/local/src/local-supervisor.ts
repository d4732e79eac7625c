// The supervisor's entry point. Nothing that it imports may load zod, or @hpc/core other than for types.
import { SUPERVISOR_TITLE } from "./processes/trees.ts";
import { spoolAt } from "./spool/layout.ts";
import { supervise } from "./supervisor/loop.ts";

const [root, starter] = process.argv.slice(2);
if (root && starter) {
  process.title = SUPERVISOR_TITLE;
  supervise(spoolAt(root), starter).then(() => process.exit(0));
} else {
  console.error("The local scheduler starts this program when it needs it. Submit a job instead.");
  process.exitCode = 2;
}
