import { posix } from "node:path";
import type { Step } from "../model/model.ts";
import { literal } from "./files.ts";

const SCRIPT =
  /(?<![>\s]\s*>\s*|>)(?<=^|[\s;|&("'])[\w./-]+\.(?:py|sh|bash|[Rr]|jl|pl|rb|awk|lua|m|[cm]?[jt]s)(?=$|[\s;|&)"'])/g;
const PROGRAM = /(?<=(?:^|[;|&(]|\b(?:srun|mpirun|mpiexec|exec|time|then|do)\s)\s*)[\w.-]+\/[\w./-]+/gm;

/** The text that a step's shell reads. */
export function commandText({ job }: Step): string {
  return [job.setup ?? [], job.shell ?? job.script ?? "", job.cmd?.join(" ") ?? "", job.args?.join(" ") ?? ""]
    .flat()
    .join("\n");
}

/** Globs for the scripts and programs that a command names by their paths. */
export function programPatterns(step: Step): string[] {
  const text = commandText(step);
  return [...(text.match(SCRIPT) ?? []), ...(text.match(PROGRAM) ?? [])].map((path) =>
    literal(posix.resolve(String(step.job.cwd), path)),
  );
}

export function inputPatterns(step: Step, runDir: string, item: string | null): string[] {
  return step.inputs.map((pattern) => absolute(pattern, String(step.job.cwd), runDir, item));
}

export function outputPatterns(step: Step, runDir: string, item: string | null): string[] {
  return step.outputs.map((pattern) => absolute(pattern, runDir, runDir, item));
}

function absolute(pattern: string, base: string, runDir: string, item: string | null): string {
  const filled = pattern.replace(/\{\}|^\$HPC_RUN_DIR\b/g, (mark) =>
    literal(mark === "{}" ? (item ?? mark) : runDir),
  );
  return posix.resolve(literal(base), filled);
}
