import type { Command } from "commander";
import { createProgram } from "../usage/program.ts";

export interface CommandNode {
  name: string;
  summary: string;
  members: CommandNode[];
  flags: FlagNode[];
  /** As help shows them: `<id...>`, `FILE`. */
  operands: string[];
}

export interface FlagNode {
  /** The long one is last. */
  names: string[];
  /** What help calls its value, if it needs one. */
  value?: string;
  help: string;
}

/** All commands, from the tables that help and the parser use. Only those among `words` have their flags. */
export async function loadTree(words: readonly string[]): Promise<CommandNode> {
  const root = fromCommander(createProgram(words, async () => {}));
  const flow = words.includes("flow") ? await flowCommands() : [];
  const members = root.members.map((each) => (each.name === "flow" ? { ...each, members: flow } : each));
  const help = { name: "help", summary: "show help for a command", members, flags: [], operands: [] };
  return { ...root, members: [...members, help] };
}

function fromCommander(command: Command): CommandNode {
  const flags = command.options.map(({ flags, description }) => toFlag(flags, description));
  return {
    name: command.name(),
    summary: command.summary(),
    members: command.commands.map(fromCommander),
    flags: [...flags, toFlag("-h, --help", "show help")],
    operands: command.usage().match(/[<[](?!options|command\]|--)\S+/g) ?? [],
  };
}

async function flowCommands(): Promise<CommandNode[]> {
  const { listCommands } = await import("@hpc/workflow/internal/command");
  return listCommands().map(({ name, summary, operand, flags }) => ({
    name,
    summary,
    members: [],
    flags: Object.entries(flags).map(([usage, help]) => toFlag(`--${usage}`, help)),
    operands: operand ? [operand] : [],
  }));
}

function toFlag(usage: string, help: string): FlagNode {
  const parts = usage.split(/,? /);
  return {
    names: parts.filter((part) => part.startsWith("-")),
    value: parts.find((part) => !/^[-[]/.test(part)),
    help,
  };
}
