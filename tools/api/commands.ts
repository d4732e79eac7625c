import { createProgram } from "../../apps/cli/src/usage/program.ts";
import { HELP } from "../../apps/cli/src/xsub/help.ts";
import { COMMANDS, type CommandName, flagsOf } from "../../packages/workflow/src/command/usage.ts";
import { section } from "./types.ts";

type Command = ReturnType<typeof createProgram>;

/** Every command with its operands and flags. */
export function commandReport(): string {
  // A command's flags are defined only when it is named.
  const names = leavesOf(createProgram([], async () => {})).flatMap(({ path }) => path);
  const own = leavesOf(createProgram(names, async () => {})).map(({ path, command }) =>
    entry(
      `${path.join(" ")} ${command.usage().replace("[options]", "")}`,
      command.options.map(({ flags }) => flags),
    ),
  );
  const flow = (Object.keys(COMMANDS) as CommandName[]).map((name) =>
    entry(
      `hpc flow ${name} ${COMMANDS[name].operand}`,
      Object.keys(flagsOf(name)).map((flag) => `--${flag}`),
    ),
  );
  const xsub = Object.values(HELP).map((text) =>
    entry(/Usage: (.*)/.exec(text)?.[1] ?? "", text.match(/(?<=^ {2})-\w, --[\w-]+/gm) ?? []),
  );
  return section("Commands", [...own, ...flow, ...xsub].sort());
}

function leavesOf(command: Command, above: string[] = []): { path: string[]; command: Command }[] {
  const path = [...above, command.name()];
  return command.commands.length
    ? command.commands.flatMap((each) => leavesOf(each, path))
    : [{ path, command }];
}

function entry(usage: string, flags: readonly string[]): string {
  return [usage.replace(/ +/g, " ").trim(), ...flags.toSorted().map((flag) => `  ${flag}`)].join("\n");
}
