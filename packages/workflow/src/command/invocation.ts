import { SpecError } from "@hpc/core";
import { loadModel } from "../front/load.ts";
import type { Workflow } from "../front/types.ts";
import type { Model } from "../model/model.ts";
import { unknownName } from "../model/names.ts";
import type { SiteOptions } from "../options.ts";
import { note } from "./output.ts";
import { COMMANDS, type CommandName, flagsOf, helpFor, typedName } from "./usage.ts";
import { readWords, type Words } from "./words.ts";

export interface CommandOptions extends SiteOptions {
  /** The words that start a command line, for help. */
  program: string;
  /** The only workflow, which then needs no FILE. */
  workflow?: Workflow;
}

export interface Invocation extends Omit<Words, "operands"> {
  command: CommandName;
  operand: string | undefined;
  /** Null for a command about runs, unless the program is a workflow's own. */
  model: Model | null;
  options: CommandOptions;
}

export async function parseInvocation(
  args: readonly string[],
  given: CommandOptions,
): Promise<Invocation | { help: string[] }> {
  const program = { program: given.program, isOwn: Boolean(given.workflow) };
  const [typed] = readWords(args, Object.keys(flagsOf(undefined)), null).operands;
  if (typed === "help") return parseInvocation([...args.filter((word) => word !== typed), "--help"], given);
  const names = Object.keys(COMMANDS) as CommandName[];
  const command = names.find((name) => name === typed || typedName(name, program) === typed);
  if (typed !== undefined && !command)
    throw new SpecError(
      unknownName(
        "command",
        typed,
        names.map((name) => typedName(name, program)),
      ),
      { place: given.program },
    );

  const known = Object.keys(flagsOf(command));
  const first = readWords(args, known, null);
  const takesFile = command && COMMANDS[command].operand === "FILE";
  const source = given.workflow ?? (takesFile ? first.operands[1] : undefined);
  const model = source ? await loadModel(source) : null;
  if (!command || first.flags.help) return { help: helpFor(command, program, model) };
  if (takesFile && !model)
    throw new SpecError(
      `needs a workflow's file. Write ${given.program} ${command} FILE, with parameters after it.`,
      { place: command },
    );

  const { operands, ...words } = readWords(args, known, command === "run" && model ? model.params : {});
  const allowed = !COMMANDS[command].operand || (takesFile && given.workflow) ? 1 : 2;
  if (operands.length > allowed)
    throw new SpecError(`${JSON.stringify(operands[allowed])} is one word too many. See --help.`, {
      place: typed,
    });
  const choose = (key: "scheduler" | "profile" | "host") => words.flags[key]?.at(-1) ?? given[key];
  const onCommand =
    words.flags.debug &&
    ((trace: { command: string; args: readonly string[] }) => note([trace.command, ...trace.args].join(" ")));
  const options = {
    ...given,
    ...{ scheduler: choose("scheduler"), profile: choose("profile"), host: choose("host") },
    clientOptions: { onCommand, ...given.clientOptions },
  };
  return { ...words, command, operand: operands[1], model, options };
}
