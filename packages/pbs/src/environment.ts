import type { Environment } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";
import { TOKEN_VARIABLE } from "./runtime.ts";

/**
 * `submit` puts the environment in place of this line, in the copy of the script that goes to the server. qsub's
 * -V passes nothing in OpenPBS 23.06, -v mangles quotes and backslashes, and both show the values in qstat.
 */
export const ENVIRONMENT_LINE = "# hpc: the submitter's environment goes here";

/** Bash sets these for itself, and PBS for each job. */
const NEVER = new RegExp(
  `^(_|BASH(OPTS|PID|_VERSINFO)|E?UID|PPID|SHELLOPTS|SHLVL|IFS|(OLD)?PWD|HOSTNAME|${TOKEN_VARIABLE}|` +
    "PBS_(O_.*|JOB.*|ARRAY.*|NUM_.*|.*(NODE|GPU|MIC)FILE|V?NODENUM|TASKNUM|MOMPORT|ENVIRONMENT|QUEUE|NP|WALLTIME))$",
);

/** PBS may set these for the job, and then its values stand. Inside a job, they describe that job. */
const ALLOCATION = ["TMPDIR", "NCPUS", "CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES"];

/** Bash lines that restore an environment, and the names that bash cannot set. */
export function exportLines(env: Environment): { lines: string[]; lost: string[] } {
  const isInJob = env.PBS_JOBID !== undefined;
  const lost: string[] = [];
  const lines = Object.entries(env).flatMap(([name, value]) => {
    const [, shellFunction] = /^BASH_FUNC_([\w:.][\w:.-]*)(?:%%|\(\))$/.exec(name) ?? [];
    if (shellFunction && value.startsWith("() {"))
      return `eval ${quoteInline(`${shellFunction} ${value}`)} && export -f ${shellFunction}`;
    if (!/^[A-Za-z_]\w*$/.test(name)) {
      lost.push(name);
      return [];
    }
    const isAllocation = ALLOCATION.includes(name);
    if (NEVER.test(name) || (isInJob && (isAllocation || isDefaultThreads(name, env)))) return [];
    return `${isAllocation ? `[ -n "\${${name}+set}" ] || ` : ""}export ${name}=${quoteInline(value)}`;
  });
  return { lines, lost };
}

function isDefaultThreads(name: string, env: Environment): boolean {
  return name === "OMP_NUM_THREADS" && env[name] === env.NCPUS;
}
