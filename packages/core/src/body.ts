import { posix } from "node:path";
import { quoteInline } from "./quote.ts";
import type { JobRuntime } from "./scheduler.ts";
import type { JobSpec } from "./spec.ts";

/** The job's own name, or else its program's. */
export function jobName(spec: JobSpec): string {
  const path = spec.script && !isInlineScript(spec.script) ? spec.script : undefined;
  const program = spec.cmd?.[0] ?? path ?? /^\s*([\w./-]+)(\s|$)/.exec(spec.shell ?? "")?.[1] ?? "";
  return spec.name ?? (posix.basename(program).replace(/\p{Cc}/gu, "") || "job");
}

/** Whether the value of `script` is the script's text, and not its path. */
export function isInlineScript(script: string): boolean {
  return script.includes("\n") || script.startsWith("#!");
}

/** The program that a script's `#!` line names, with its one argument. Bash when it has none. */
export function interpreterOf(script: string): string[] {
  const [, program, argument] =
    /^#![ \t]*(\S+)[ \t]*(.*[^ \t])?/.exec(script.split(/\r?\n/, 1)[0] ?? "") ?? [];
  if (!program) return ["bash"];
  return argument ? [program, argument] : [program];
}

/**
 * Bash lines that prepare the job's shell: the login profile, `env` and `setup`. They run in the working
 * folder. A failing `setup` line ends the job with that line's status.
 */
export function setupLines(spec: JobSpec): string[] {
  const profile = [
    "[ ! -r /etc/profile ] || . /etc/profile",
    'for _hpc_file in ~/.bash_profile ~/.bash_login ~/.profile; do [ ! -r "$_hpc_file" ] || { . "$_hpc_file"; break; }; done',
  ];
  const variables = Object.entries(spec.env ?? {}).sort(([a], [b]) => (a < b ? -1 : 1));
  return [
    ...(spec.loginShell ? ["_hpc_here=$PWD", ...profile, 'cd "$_hpc_here" || exit'] : []),
    ...variables.map(([name, value]) => `export ${name}=${quoteInline(value)}`),
    ...(spec.setup ?? []).map((line) => `eval ${quoteInline(line)} || exit`),
  ];
}

/**
 * The part of a stand-alone script that follows the directives. `cwd`, `env`, `setup` and the command are
 * handled here; the log files and the array's range are the directives' work.
 */
export function renderBody(spec: JobSpec, runtime: JobRuntime): string {
  const lines = [
    // The first command, so that no later line is taken for a directive.
    `export HPC_JOB_ID="${runtime.jobId}" HPC_ATTEMPT=1`,
    ...(spec.array && runtime.taskIndex ? [`export HPC_TASK_ID="$${runtime.taskIndex}"`] : []),
    ...(runtime.prelude ?? []),
    ...(spec.cwd ? [`cd ${folderWord(spec.cwd)} || exit`] : []),
    ...setupLines(spec),
    ...commandLines(spec),
  ];
  return `${lines.join("\n")}\n`;
}

function commandLines({ cmd, shell, script = "", args = [] }: JobSpec): string[] {
  const words = (list: readonly string[]) => list.map(quoteInline).join(" ");
  if (cmd) return [`exec -- ${words(cmd)}`];
  if (shell !== undefined)
    return [...(args.length ? [`set -- ${words(args)}`] : []), `eval ${quoteInline(shell)}`];
  if (!isInlineScript(script)) {
    const path = script.startsWith("/") ? script : `./${script}`;
    const run = words([path, ...args]);
    return [
      `[ ! -x ${quoteInline(path)} ] || exec ${run}`,
      // Batch scripts are seldom executable, and their #! line still counts.
      `_hpc_line=; IFS= read -r _hpc_line <${quoteInline(path)} || :`,
      `[[ $_hpc_line == '#!'* ]] || exec bash ${run}`,
      `IFS=$' \\t' read -r _hpc_program _hpc_argument <<<"\${_hpc_line:2}"`,
      `exec "$_hpc_program" \${_hpc_argument:+"$_hpc_argument"} ${run}`,
    ];
  }
  return [
    // `env` may have replaced PATH; `command -p` looks in the system's.
    "_hpc_script=$(command -p mktemp) || exit",
    `printf %s ${quoteInline(script)} >"$_hpc_script"`,
    'exec 9<"$_hpc_script"; command -p rm -f "$_hpc_script"',
    `exec ${words([...interpreterOf(script), "/dev/fd/9", ...args])}`,
  ];
}

function folderWord(cwd: string): string {
  if (/^~(\/|$)/.test(cwd)) return `~/${cwd.length > 2 ? quoteInline(cwd.slice(2)) : ""}`;
  return quoteInline(cwd.startsWith("/") ? cwd : `./${cwd}`);
}
