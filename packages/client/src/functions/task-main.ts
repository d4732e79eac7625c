// The program of a function's job. In a map, its one argument says where the task's argument lies.
import { runTask } from "./task.ts";

const { HPC_JOB_DIR: jobDir, HPC_ATTEMPT: attempt, HPC_TASK_ID: task } = process.env;
const [span] = process.argv.splice(2);
if (!jobDir || !attempt) {
  console.error("hpc: this program runs only inside a job, which sets HPC_JOB_DIR and HPC_ATTEMPT.");
  process.exit(2);
}

const onEarlyExit = (code: number) => {
  console.error(
    "hpc: the function never returned: it ended the process, or awaited something that cannot happen.",
  );
  process.exitCode = code || 1;
};
process.on("exit", onEarlyExit);
await runTask({ jobDir, attempt, task, span });
process.off("exit", onEarlyExit);
// A timer or a connection that the module left open would hold the allocation until its time limit.
process.exit();
