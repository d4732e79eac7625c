import type { Model } from "../model/model.ts";
import { table } from "./output.ts";

/** Each flag as help shows it. One with a value names it, and `...` means that it repeats. */
type Flags = Readonly<Record<string, string>>;

const COMMON: Flags = {
  "scheduler NAME": "like slurm or local (default: the one found here)",
  "profile NAME": "a profile from the config",
  "host ALIAS": "work on that cluster over SSH",
  json: "print one JSON value",
  debug: "print each scheduler command",
  help: "show help",
};
const WAITING: Flags = {
  wait: "show progress until the run ends",
  "timeout LENGTH": "give up waiting after this long",
};
const FINDING: Flags = { "run-dir DIR": "the latest run in this folder" };
const CHOOSING: Flags = { "step NAME...": "only this step or flow" };

export const COMMANDS = {
  run: {
    operand: "FILE",
    summary: "start a run, or resume the one in its folder",
    flags: {
      "run-dir DIR": "the run folder (default: hpc-runs/NAME)",
      ...WAITING,
      force: "use no cached result",
      "force-step NAME...": "use no cached result for this step or flow",
      verify: "check that cached outputs exist outside the run folder too",
      "dry-run": "only say what would run, and why",
      scripts: "with --dry-run, print the submissions",
    },
  },
  status: {
    operand: "[RUN]",
    summary: "show each step's tasks, and why any failed",
    flags: { ...FINDING, ...WAITING },
  },
  cancel: {
    operand: "[RUN]",
    summary: "stop a run, or some of its steps",
    flags: { ...FINDING, ...CHOOSING },
  },
  retry: {
    operand: "[RUN]",
    summary: "run again what failed or was cancelled",
    flags: { ...FINDING, ...CHOOSING, ...WAITING },
  },
  dag: {
    operand: "FILE",
    summary: "draw the steps",
    flags: { "format FORMAT": "text, mermaid or dot (default text)" },
  },
  describe: { operand: "FILE", summary: "print the parameters and steps as JSON", flags: {} },
  runs: { operand: "", summary: "list the runs", flags: {} },
} as const satisfies Record<string, { operand: string; summary: string; flags: Flags }>;

export type CommandName = keyof typeof COMMANDS;

/** The program as it is typed, and whether it is a workflow's own, which takes no FILE and says `submit`. */
export interface Program {
  program: string;
  isOwn: boolean;
}

export function flagsOf(command: CommandName | undefined): Flags {
  return { ...(command && COMMANDS[command].flags), ...COMMON };
}

/** A command as help describes it. `flags` maps each, like `run-dir DIR`, to its help. */
interface CommandUsage {
  name: string;
  operand: string;
  summary: string;
  flags: Flags;
}

/** For a program that completes command lines. */
export function listCommands(): CommandUsage[] {
  return (Object.keys(COMMANDS) as CommandName[]).map((name) => ({
    name,
    ...COMMANDS[name],
    flags: flagsOf(name),
  }));
}

export function typedName(command: string, { isOwn }: Program): string {
  return isOwn && command === "run" ? "submit" : command;
}

export function helpFor(command: CommandName | undefined, program: Program, model: Model | null): string[] {
  const usage = (name: CommandName) => {
    const { operand } = COMMANDS[name];
    return `${typedName(name, program)} ${program.isOwn && operand === "FILE" ? "" : operand}`.trim();
  };
  const section = (title: string, rows: string[][]) =>
    rows.length ? ["", title, ...table(rows).map((line) => `  ${line}`)] : [];
  const commands = (Object.keys(COMMANDS) as CommandName[]).map((name) => [
    usage(name),
    COMMANDS[name].summary,
  ]);
  const params = Object.entries(model?.params ?? {}).map(
    ([flag, { type, help, choices, default: usual }]) => [
      type === "boolean" ? `--[no-]${flag}` : `--${flag} ${choices?.join("|") ?? type.toUpperCase()}`,
      `${help ?? ""} (${usual === undefined ? "required" : `default ${JSON.stringify(usual)}`})`.trim(),
    ],
  );
  const takesRun = !command || COMMANDS[command].operand === "[RUN]";
  return [
    `Usage: ${program.program} ${command ? usage(command) : "COMMAND"} [options]${command === "run" ? " [--PARAM VALUE]" : ""}`,
    "",
    model?.description ??
      (command
        ? `${COMMANDS[command].summary.replace(/^./, (letter) => letter.toUpperCase())}.`
        : "Pipelines of jobs that cache and resume."),
    ...section("Commands:", command ? [] : commands),
    ...section("Parameters:", !command || command === "run" ? params : []),
    ...section(
      "Options:",
      Object.entries(flagsOf(command)).map(([flag, help]) => [`--${flag}`, help]),
    ),
    ...(takesRun
      ? ["", "RUN is an id, its last word, a run folder or a workflow's name. Default: the latest run."]
      : []),
    ...section(
      "Examples:",
      program.isOwn
        ? []
        : [
            [`${program.program} run climate.yaml --run-dir out --wait --start 2020-01-01`],
            [`${program.program} retry out --step compute`],
          ],
    ),
  ];
}
