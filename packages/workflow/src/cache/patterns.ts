import { posix } from "node:path";
import type { Step } from "../model/model.ts";
import { variableOf } from "../model/names.ts";
import type { RunRecord } from "../run/folder.ts";
import { literal } from "./files.ts";

/** A word of shell text, unless output is redirected to it. */
const WORD = /(>[>|]?\s*)?((?:[^\s;|&()<>=`:,]|\$\{\w+\})+)/g;
const SCRIPT = /\.(py|sh|bash|[Rr]|jl|pl|rb|awk|lua|m|[cm]?[jt]s)$/;
const INTERPRETER = /^(\.|source|(ba|z|k)?sh|python[\d.]*|perl|ruby|node|julia|Rscript)$/;

/** The text that a step's shell reads. */
export function commandText({ job }: Step): string {
  return [job.setup ?? [], job.shell ?? job.script ?? "", job.cmd?.join(" ") ?? "", job.args?.join(" ") ?? ""]
    .flat()
    .join("\n");
}

/**
 * The paths in a command that are scripts, by their ending or the word before, and the others, which count if they
 * are executable. Each is tried from every folder that the command changes to.
 */
export function programPaths(step: Step, record: RunRecord): { scripts: string[]; others: string[] } {
  const words = [...commandText(step).matchAll(WORD)]
    .flatMap(([, redirect, word = ""]) => (redirect ? [] : word.replace(/["']/g, "")))
    .map((word) => fill(word, step, record, null, (value) => value));
  const folders = [String(step.job.cwd)];
  const paths = { scripts: [] as string[], others: [] as string[] };
  for (const [at, word] of words.entries()) {
    const before = words[at - 1] ?? "";
    const from = (bases: readonly string[]) => bases.map((base) => posix.resolve(base, word));
    if (before === "cd" || before === "pushd")
      folders.push(...from([folders[0], folders.at(-1)] as string[]));
    else if (SCRIPT.test(word) || INTERPRETER.test(before)) paths.scripts.push(...from(folders));
    else if (word.includes("/")) paths.others.push(...from(folders));
  }
  return paths;
}

export function inputPatterns(step: Step, record: RunRecord, item: string | null): string[] {
  return step.inputs.map((pattern) =>
    posix.resolve(literal(String(step.job.cwd)), fill(pattern, step, record, item, literal)),
  );
}

export function outputPatterns(step: Step, record: RunRecord, item: string | null): string[] {
  return step.outputs.map((pattern) =>
    posix.resolve(literal(record.runDir), fill(pattern, step, record, item, literal)),
  );
}

/** Puts in the item, the home, and the variables whose values the run knows. */
function fill(
  text: string,
  step: Step,
  record: RunRecord,
  item: string | null,
  quote: (value: string) => string,
): string {
  return text.replace(/\{\}|^~(?=\/)|\$(\w+)|\$\{(\w+)\}/g, (mark, bare, braced) => {
    const known = new Map<string, unknown>([
      ...Object.entries({
        HOME: record.userHome,
        ...step.job.env,
        HPC_RUN_DIR: record.runDir,
        HPC_ITEM: item,
      }),
      ...Object.entries(step.params).map(
        ([name, flag]) => [variableOf("hpc-param", name), record.params[flag]] as const,
      ),
    ]);
    const value = known.get(bare ?? braced ?? (mark === "~" ? "HOME" : "HPC_ITEM"));
    return quote(String(value ?? mark));
  });
}
