import type { Environment } from "@hpc/core";
import { quoteInline } from "@hpc/core/script";

// qsub -V cuts values at 10,000 bytes, drops some, loses to the login shell's profile, and shows them all to any
// user who runs qstat -j. So a managed job reads its environment from a private file.

/** What Grid Engine tells each job about itself, and what the shell owns. */
const OWNED =
  /^(SGE_(ROOT|CELL|O_.*|TASK_.*|JOB_.*|STD.*|HGR_.*|CWD_PATH|ACCOUNT|ARCH|BINARY_PATH|BINDING|CKPT_.*)|JOB_ID|NSLOTS|NHOSTS|NQUEUES|PE_HOSTFILE|RESTARTED|HOSTNAME|TMPDIR|TMP|PWD|OLDPWD|SHLVL|BASHOPTS|BASH_VERSINFO|SHELLOPTS|E?UID|PPID|_|_hpc_.*)$/;

/** Inside a job these describe that job. Outside one, they are the user's. */
const PARENT_JOB = /^(JOB_NAME|JOB_SCRIPT|PE|QUEUE|REQUEST|REQNAME|ARC|ENVIRONMENT|CUDA_VISIBLE_DEVICES)$/;

/** Bash text that sets `env`, and the names that bash cannot set. */
export function formatEnvironment(env: Environment): { text: string; skipped: string[] } {
  const lines: string[] = [];
  const skipped: string[] = [];
  for (const [name, value] of Object.entries(env)) {
    if (OWNED.test(name) || (env.SGE_JOB_SPOOL_DIR && PARENT_JOB.test(name))) continue;
    const shellFunction = /^BASH_FUNC_([\w.:-]+)(%%|\(\))$/.exec(name)?.[1];
    if (/^[A-Za-z_]\w*$/.test(name)) lines.push(`export ${name}=${quoteInline(value)}`);
    else if (shellFunction && value.startsWith("() {")) {
      lines.push(
        `eval ${quoteInline(`function ${shellFunction} ${value}`)} && export -f -- ${shellFunction}`,
      );
    } else skipped.push(name);
  }
  return { text: `${lines.join("\n")}\n`, skipped };
}

/** Lines that read the file, and define how the last of `size` tasks to exit removes it. A rerun needs it till then. */
export function environmentLines(path: string, size: number): string[] {
  const remove = 'command -p rm -f "$_hpc_environment" "$_hpc_environment.read"';
  // Tasks are counted and not exits, since a twin's task or a rerun exits too.
  const count = '$(command -p sort -u "$_hpc_environment.read" | command -p wc -l)';
  const isLast = `echo "$_hpc_task_suffix" >>"$_hpc_environment.read" && [ "${count}" -ge ${size} ]`;
  return [
    `_hpc_environment=${quoteInline(path)}`,
    '[ -r "$_hpc_environment" ] || { echo "hpc: cannot read $_hpc_environment on this node." >&2; exit 73; }',
    '. "$_hpc_environment"',
    `_hpc_forget() { ${size > 1 ? `${isLast} && ` : ""}${remove}; }`,
    "trap _hpc_forget EXIT",
  ];
}
