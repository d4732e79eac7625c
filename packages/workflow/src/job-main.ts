// The entry point of a run's jobs, for programs that use the library as it is installed.
import { runWorkflowJob } from "./job.ts";

await runWorkflowJob(process.argv.slice(2));
