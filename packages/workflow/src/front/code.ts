import { readFileSync } from "node:fs";

/** What may hold a bracket that is not one: a comment, a string, a template or a regular expression. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\[\s\S]|[^`\\])*`|(?<=[(,=:[!&|?>]\s*)\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\\n])+\/|[()[\]{},]/g;
const STEP_CALL = /(?:\bconst\s+\w+\s*=\s*)?\bstep\(\s*(["'])([\w-]+)\1\s*,\s*\{/g;
/** One constant of plain data. It does nothing by being there. */
const CONSTANT = /^[ \t]*const (\w+) = (?:\{[^()`;=]*\}|\[[^()`;=]*\]|"[^"\n]*"|[\d_.]+)(?: as const)?;\n/gm;

/**
 * All the source that could bear on one step's function. What is left out is known not to: the options of steps,
 * other than this step's `run`, and plain constants that nothing else names, such as shared resources.
 */
export function codeAround(name: string, code: string, files: readonly string[]): string {
  const whole = [code, ...files.map((file) => withoutSteps(readFileSync(file, "utf8"), name))].join("\n");
  const isNamed = (constant: string) => whole.split(new RegExp(`\\b${constant}\\b`)).length > 2;
  return whole.replace(CONSTANT, (statement, constant) => (isNamed(constant) ? statement : ""));
}

function withoutSteps(text: string, name: string): string {
  let [kept, from] = ["", 0];
  for (const call of text.matchAll(STEP_CALL)) {
    const options = call.index >= from ? readOptions(text, call.index + call[0].length) : null;
    if (!options) continue;
    const isCode = (option: string) =>
      /^(?:\s|\/\/.*\n|\/\*[\s\S]*?\*\/)*(?:async\s+)?["']?run\b/.test(option);
    const run = call[2] === name ? options.list.filter(isCode) : [];
    // With no run in sight, it comes from a spread.
    kept +=
      text.slice(from, call.index) + (call[2] === name && !run.length ? options.list : run).join().trim();
    from = options.end;
  }
  return kept + text.slice(from);
}

/** The properties of an object, from just after its `{`, and where its call ends. Null if that is not plain. */
function readOptions(text: string, start: number): { list: string[]; end: number } | null {
  const rest = text.slice(start);
  const list: string[] = [];
  let [depth, from] = [0, 0];
  for (const { 0: token, index } of rest.matchAll(TOKEN)) {
    if (/^[([{]$/.test(token)) depth++;
    else if (/^[)\]}]$/.test(token)) depth--;
    if (depth < 0 || (depth === 0 && token === ",")) {
      list.push(rest.slice(from, index));
      from = index + 1;
    }
    if (depth >= 0) continue;
    const [closing] = /^\}\s*,?\s*\)/.exec(rest.slice(index)) ?? [];
    return closing && !/\bstep\(/.test(list.join()) ? { list, end: start + index + closing.length } : null;
  }
  return null;
}
