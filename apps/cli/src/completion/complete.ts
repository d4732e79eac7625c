import { type CommandNode, type FlagNode, loadTree } from "./tree.ts";
import { type Candidate, valuesFor } from "./values.ts";

/** `flag` is the `--name=` that the word starts with, if any. */
export type Completion =
  { kind: "files" | "folders" } | { kind: "words"; flag: string; candidates: Candidate[] };

/** What may stand in place of the last word of a command line that ends at the cursor. */
export async function complete(line: string): Promise<Completion> {
  const words = splitWords(line).slice(1);
  const current = words.pop() ?? "";
  const { command, operands, awaited, pastDashes } = follow(await loadTree(words), words);
  if (pastDashes) return { kind: "files" };

  const offer = (values: "files" | "folders" | Candidate[], flag = ""): Completion =>
    typeof values === "string"
      ? { kind: values }
      : { kind: "words", flag, candidates: values.filter(({ word }) => (flag + word).startsWith(current)) };
  const valuesOf = (flag: FlagNode | undefined) =>
    flag?.value ? valuesFor(flag.value, flag.names.at(-1)) : [];

  if (awaited) return offer(await valuesOf(awaited));
  const joined = /^(--[^=]+)=/.exec(current);
  if (joined) return offer(await valuesOf(findFlag(command, joined[1])), joined[0]);
  if (current.startsWith("-"))
    return offer(command.flags.map(({ names, help }) => ({ word: names.at(-1) as string, help })));
  if (command.members.length)
    return offer(command.members.map(({ name, summary }) => ({ word: name, help: summary })));
  const last = command.operands.at(-1);
  const operand = command.operands[operands] ?? (last?.includes("...") ? last : undefined);
  return offer(operand ? await valuesFor(operand) : []);
}

/** Where these whole words lead: the command, how many operands it has, and a flag that still lacks its value. */
function follow(root: CommandNode, words: readonly string[]) {
  let [command, operands] = [root, 0];
  let awaited: FlagNode | undefined;
  for (const word of words) {
    if (awaited) awaited = undefined;
    else if (word === "--") return { command, operands, awaited, pastDashes: true };
    else if (/^-./.test(word)) awaited = findFlag(command, word)?.value ? findFlag(command, word) : undefined;
    else {
      const member = command.members.find(({ name }) => name === word);
      if (member) command = member;
      else operands++;
    }
  }
  return { command, operands, awaited, pastDashes: false };
}

function findFlag(command: CommandNode, name = ""): FlagNode | undefined {
  return command.flags.find(({ names }) => names.includes(name));
}

/** Quotes keep a word together, and the last may be open. The final word is empty after a space. */
function splitWords(line: string): string[] {
  const words = [...line.matchAll(/(?:[^\s"'\\]|\\.?|"(?:[^"\\]|\\.?)*"?|'[^']*'?)+/gs)];
  const last = words.at(-1);
  const isOpen = last !== undefined && last.index + last[0].length === line.length;
  return [...words.map(([word]) => word.replace(/["'\\]/g, "")), ...(isOpen ? [] : [""])];
}
