import { posix } from "node:path";
import { quote } from "@hpc/core/script";
import type { Step } from "../model/model.ts";
import { variableOf } from "../model/names.ts";
import type { RunRecord } from "../run/folder.ts";
import { literal } from "./files.ts";

/** A word of shell text, unless output is redirected to it. */
const WORD = /(>[>|]?\s*)?((?:[^\s;|&()<>=`:,]|\$\{\w+\})+)/g;
/** The same, but whole where quotes or a backslash hold it together. */
const QUOTED_WORD = /(>[>|]?\s*)?((?:"[^"\n]*"|'[^'\n]*'|\\.|[^\s;|&()<>"'\\])+)/g;
const SCRIPT = /\.(py|sh|bash|[Rr]|jl|pl|rb|awk|lua|m|[cm]?[jt]s)$/;
const INTERPRETER = /^(\.|source|(ba|z|k)?sh|python[\d.]*|perl|ruby|node|julia|Rscript)$/;

/** The text that a step's shell reads. */
export function commandText({ job }: Step): string {
  const words = [...(job.cmd ?? []), ...(job.args ?? [])].map((word) => quote(String(word)));
  return [job.setup ?? [], job.shell ?? job.script ?? "", words.join(" ")].flat().join("\n");
}

/**
 * The paths in a command that are scripts, by their ending or the word before, and the others, which count if they
 * are executable. Each is tried from every folder that the command changes to.
 */
export function programPaths(step: Step, record: RunRecord): { scripts: string[]; others: string[] } {
  // Quotes may hold one path, or a command for another shell, so the text is read both ways.
  const paths = [WORD, QUOTED_WORD].map((pattern) => {
    const words = [...commandText(step).matchAll(pattern)]
      .flatMap(([, redirect, word = ""]) => (redirect ? [] : word.replace(/\\(.)|["']/g, "$1")))
      .map((word) => fill(word, step, record, null, (value) => value));
    return pathsAmong(words, String(step.job.cwd));
  });
  return { scripts: paths.flatMap(({ scripts }) => scripts), others: paths.flatMap(({ others }) => others) };
}

function pathsAmong(words: readonly string[], cwd: string) {
  const folders = [cwd];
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
  protect: (value: string) => string,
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
    return protect(String(value ?? mark));
  });
}
