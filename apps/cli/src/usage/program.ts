import { Command, Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import type { Invocation } from "../invocation.ts";
import { printableLines } from "../output/printable.ts";
import { PARSER_OUTPUT } from "../output/streams.ts";
import { CLUSTER_COMMANDS } from "./cluster.ts";
import type { Definition, Family, Flag } from "./definition.ts";
import { FLOW } from "./flow.ts";
import { INSPECTING } from "./inspecting.ts";
import { JOB_FLAGS } from "./job-flags.ts";
import { MONITOR } from "./monitor.ts";
import { SUBMITTING } from "./submitting.ts";
import { STEERING, WATCHING } from "./tending.ts";
import { UPKEEP } from "./upkeep.ts";
import { VIEWING } from "./viewing.ts";
import { WATCHERS } from "./watchers.ts";

const COMMANDS = {
  "Start jobs:": [...SUBMITTING, FLOW],
  "Watch them:": [...WATCHING, ...INSPECTING, ...WATCHERS, ...MONITOR],
  "Steer them:": STEERING,
  "Know the cluster:": [...VIEWING, ...CLUSTER_COMMANDS],
  "Upkeep:": UPKEEP,
};

const COMMON_FLAGS: readonly Flag[] = [
  { usage: "--scheduler <name>", help: "like slurm or local (default: the one found here)" },
  { usage: "--profile <name>", help: "a profile from the config" },
  { usage: "--host <alias>", help: "work on that cluster over SSH" },
  { usage: "--json", help: "print one JSON value" },
  { usage: "--debug", help: "print each scheduler command and its reply" },
];

const EXAMPLES = [
  'hpc run --mem 4G --on-oom "bump_mem(2x, max=32G)" -- python train.py',
  "hpc submit job.yaml",
  "hpc status k3v9",
  "hpc run --help",
];

export type Dispatch = (definition: Definition, invocation: Invocation) => Promise<void>;

/**
 * The parser for `args`. It throws a `CommanderError` once it has printed help or a complaint.
 * If `first`, the first word, is a command, the parser knows no other, and is quicker to make.
 */
export function createProgram(args: readonly string[], dispatch: Dispatch, first?: string): Command {
  const program = new Command("hpc")
    .description("Batch jobs that repair themselves, on any scheduler.")
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ ...PARSER_OUTPUT, outputError: (text, write) => write(complaint(text)) })
    .helpOption("-h, --help", "show help");
  addFlags(program, COMMON_FLAGS);
  program.version(manifest.version, "-V, --version", "print the version");
  program.addHelpText("after", examples(EXAMPLES));
  const named = Object.values(COMMANDS)
    .flat()
    .find(({ name }) => name === first);
  for (const [heading, entries] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const entry of entries) if (!named || entry === named) addCommand(program, entry, args, dispatch);
  }
  return program.helpCommand("help [command]", "show help for a command");
}

function addCommand(
  parent: Command,
  entry: Definition | Family,
  args: readonly string[],
  dispatch: Dispatch,
) {
  const isDefault = "isDefault" in entry && entry.isDefault;
  const command = parent.command(entry.name, { isDefault }).summary(entry.summary);
  const sentence = `${entry.summary.charAt(0).toUpperCase()}${entry.summary.slice(1)}.`;
  if ("members" in entry) {
    command.description(sentence).helpCommand(false);
    for (const member of entry.members) addCommand(command, member, args, dispatch);
    return;
  }
  command
    .description([sentence, entry.details].join(" ").trim())
    .addHelpText("after", examples(entry.examples));
  if (entry.operands) command.arguments(entry.operands);
  if (entry.takesJob) command.usage("[FILE] [options] [-- CMD...]").allowExcessArguments();
  if (entry.passesThrough) command.allowUnknownOption().allowExcessArguments().helpOption(false);
  if (isDefault) command.allowExcessArguments();
  // Defining hundreds of flags for commands that are not named would slow every start.
  if (!args.includes(isDefault ? parent.name() : entry.name)) return;
  const flags = [...(entry.flags ?? []), ...COMMON_FLAGS, ...(entry.takesJob ? JOB_FLAGS : [])];
  addFlags(command, flags).action(() => {
    if (isDefault && command.args.length) command.error(`unknown command '${command.args[0]}'`);
    const words = entry.takesJob ? wordsAfterDashes(args, command.args) : [];
    const operands = command.args.slice(0, command.args.length - words.length);
    return dispatch(entry, { operands, words, flags: { ...command.optsWithGlobals(), ...command.opts() } });
  });
}

function addFlags(command: Command, flags: readonly Flag[]): Command {
  for (const { usage, help, group, repeats, negatable, required } of flags) {
    const opposite = usage.replace("--", "--no-");
    const option = new Option(
      usage,
      repeats ? `${help} (repeats)` : negatable ? `${help}; or ${opposite}` : help,
    );
    if (repeats) option.argParser((value, earlier: string[] = []) => [...earlier, value]);
    command.addOption(option.helpGroup(group ?? "Options:").makeOptionMandatory(Boolean(required)));
    if (negatable) command.addOption(new Option(opposite).hideHelp());
  }
  return command;
}

/** Commander lists operands from both sides of `--` as one. An earlier `--` may have been a flag's value. */
function wordsAfterDashes(args: readonly string[], operands: readonly string[]): string[] {
  const at = args.findIndex((arg, index) => arg === "--" && args.length - index - 1 <= operands.length);
  return at < 0 ? [] : args.slice(at + 1);
}

function complaint(text: string): string {
  // The value of a mistyped flag may be a secret, such as the URL of --notify.
  const said = text
    .trim()
    .replace(/^error: /, "")
    .replace(/^(unknown option '--[^=]*)=.*'/s, "$1'");
  const message = printableLines(said).replace(/\n\((.*)\)$/, ". $1");
  const remedy = message.includes("Did you mean") ? "" : `${message.endsWith(".") ? "" : "."} See --help.`;
  return `hpc: ${message}${remedy}\n`;
}

function examples(lines: readonly string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
