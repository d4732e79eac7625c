import { SpecError } from "@hpc/core";
import { isFlag, type Option, parseOptions } from "./bsub-options.ts";
import { splitRequirement } from "./requirements.ts";

/** An option and the line that it is on. */
export interface Directive extends Option {
  at: number;
}

export type Remark = [line: number, text: string];

const DIRECTIVE = /^\s*#BSUB(?![\w])\s*(.*)$/;

/** These may be given many times. */
const REPEATED = ["R", "f", "data"];

/**
 * The options of a script, or null when it has no directive. bsub reads the whole script, past the first
 * command. A `SpecError` has the line's number as its path.
 */
export function findDirectives(lines: readonly string[], remarks: Remark[]): Directive[] | null {
  if (!lines.some((line) => DIRECTIVE.test(line))) return null;
  const all: Directive[] = [];
  for (let index = 0; index < lines.length; index++) {
    const at = index + 1;
    let text = DIRECTIVE.exec(lines[index] ?? "")?.[1];
    if (/^\s*#\s+BSUB\s+-/.test(lines[index] ?? ""))
      remarks.push([
        at,
        "this is read as a comment, though some versions of bsub obey it. Write #BSUB or ##BSUB.",
      ]);
    if (text === undefined) continue;
    while (text.endsWith("\\")) text = text.slice(0, -1) + (lines[++index] ?? "");
    all.push(...readLine(text, at, remarks));
  }
  const last = new Map(all.map((each) => [each.name, each]));
  return all.filter((each) => {
    const winner = REPEATED.includes(each.name) ? each : last.get(each.name);
    if (winner?.value !== each.value)
      remarks.push([each.at, `-${each.name} is given again, and the last counts.`]);
    return winner === each;
  });
}

function readLine(text: string, at: number, remarks: Remark[]): Directive[] {
  if (!text.startsWith("-")) {
    if (/^[^#]/.test(text))
      remarks.push([at, "bsub ignores this directive, because it does not start with -."]);
    return [];
  }
  try {
    const unquoted = text.replace(/(?<=\s)("[^"]*"|'[^']*')/g, "").replace(/\s#.*/, "");
    const [blank] = /<[^<>]+>|\{\{[^{}]*\}\}/.exec(unquoted) ?? [];
    if (blank) throw new SpecError(`${blank} is a blank in a template. Put the real value in its place.`);
    const [variable] = /\$\{?[A-Za-z_]\w*\}?/.exec(unquoted) ?? [];
    if (variable) remarks.push([at, `bsub does not expand ${variable} in a directive. Write its value.`]);
    return parseOptions(text).flatMap(({ name, value }) => {
      if (name.length === 1 && value === undefined && !isFlag(name))
        throw new SpecError(`-${name} has no value. Give one.`);
      return splitRequirement({ name, value, at });
    });
  } catch (error) {
    throw error instanceof SpecError ? new SpecError(error.problem, { path: [at] }) : error;
  }
}
