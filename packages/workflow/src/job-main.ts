// The entry point of a run's jobs, for programs that use the library as it is installed.
import { runWorkflowJob } from "./internal/job.ts";

await runWorkflowJob(process.argv.slice(2));
