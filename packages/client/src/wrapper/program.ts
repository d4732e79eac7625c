import { type JobSpec, SpecError } from "@hpc/core";
import { setupLines } from "@hpc/core/internal";
import { interpreterOf, parseSignal, quoteInline } from "@hpc/core/script";

/**
 * Bash lines that become the job's program. With `mapped`, `{}` stands for the task's input, which is passed
 * as a variable and so is never read as shell text.
 */
export function programLines(spec: JobSpec, { mapped = false } = {}): string[] {
  const word = (text: string) => (mapped && text.includes("{}") ? withInput(text) : quoteInline(text));
  const args = (spec.args ?? []).map(word);
  const lines = [
    ...(mapped ? ["export HPC_ITEM=$_hpc_input"] : []),
    `cd ${quoteInline(spec.cwd ?? ".")} || exit`,
    ...setupLines(spec),
  ];
  if (spec.cmd) return [...lines, `_hpc_exec ${spec.cmd.map(word).join(" ")}`];
  if (spec.script !== undefined) {
    const interpreter = interpreterOf(spec.script).map(quoteInline);
    return [...lines, ["_hpc_exec", ...interpreter, '"$_hpc_batch/program"', ...args].join(" ")];
  }
  // Shell text runs in this very shell, so that it sees the functions that `setup` defined, such as conda.
  return [
    ...lines,
    // Without a trap, the warning would kill the shell under its program.
    ...(spec.signal ? [`trap : ${parseSignal(spec.signal).name}`] : []),
    ["set --", ...args].join(" "),
    `eval ${quoteInline(mapped ? substituteInput(spec.shell ?? "") : (spec.shell ?? ""))}`,
  ];
}

function withInput(word: string): string {
  const parts = word.split("{}").map((part) => part && quoteInline(part));
  return parts.join('"$_hpc_input"');
}

/** Replaces each `{}` with a reference to `HPC_ITEM` that suits the quotes around it. */
function substituteInput(shell: string): string {
  const references = { "": '"${HPC_ITEM}"', '"': "${HPC_ITEM}", "'": `'"\${HPC_ITEM}"'` };
  const outer: (keyof typeof references)[] = [];
  let quote: keyof typeof references = "";
  let result = "";
  for (let at = 0; at < shell.length; at++) {
    const [character, pair] = [shell[at], shell.slice(at, at + 2)];
    if (!quote && character === "#" && /^[\s;&|(]?$/.test(shell[at - 1] ?? "")) {
      const end = `${shell}\n`.indexOf("\n", at);
      result += shell.slice(at, end);
      at = end - 1;
      continue;
    }
    // Inside these, quotes mean something else.
    const isUnclear =
      (!quote && /^(<<(?!<)|\$')/.test(shell.slice(at, at + 3)) && shell[at - 1] !== "<") ||
      (quote === '"' && character === "`");
    if (isUnclear && shell.includes("{}", at)) {
      throw new SpecError(
        "has {} after a here-document, a $'...' or a quoted backtick, where it cannot be placed safely. Write \"$HPC_ITEM\" there.",
        { path: ["shell"] },
      );
    }
    if (pair === "{}" || (quote !== "'" && (character === "\\" || pair === "$("))) {
      result += pair === "{}" ? references[quote] : pair;
      if (pair === "$(") {
        outer.push(quote);
        quote = "";
      }
      at++;
      continue;
    }
    if (!quote && character === "(") outer.push("");
    else if (!quote && character === ")") quote = outer.pop() ?? "";
    else if (character === quote) quote = "";
    else if (!quote && (character === "'" || character === '"')) quote = character;
    result += character;
  }
  return result;
}
