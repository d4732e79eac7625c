// The entry point of a workflow's function steps and follow-up jobs.
import { runWorkflowJob } from "@hpc/workflow/job";

await runWorkflowJob(process.argv.slice(2), async () => (await import("../registry.ts")).builtinRegistry);
