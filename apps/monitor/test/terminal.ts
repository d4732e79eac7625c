import { onTestFinished } from "vitest";
import { openTerminal } from "../../../tools/pictures/tmux.mjs";
import { HPC } from "../../cli/test/harness.ts";

/** A shell in a real terminal, in which `monitor` types the built command. */
export function openShell(hpc, variables = {}) {
  const { NO_COLOR: _, ...inherited } = hpc.env;
  const env = {
    ...inherited,
    PS1: "ready> ",
    HISTFILE: "",
    NODE: process.execPath,
    MONITOR: HPC.replace(/\.js$/, "-monitor.js"),
    ...variables,
  };
  const terminal = openTerminal(["bash", "--norc", "--noprofile"], {
    folder: hpc.folder,
    width: 80,
    height: 24,
    env,
  });
  onTestFinished(terminal.close);
  let asked = 0;
  const type = (line) => terminal.press(line, "Enter");
  return {
    ...terminal,
    type,
    monitor: (args = "") => type(`"$NODE" "$MONITOR" ${args}`),
    /** Waits for the shell's prompt, and gives the last exit status and the state that the terminal is left in. */
    async leftovers() {
      await terminal.shows(/ready>\s*$/);
      const mark = `left${++asked}`;
      type(`status=$?; clear; echo ${mark} $status $(stty -a | grep -owE -- '-?(icanon|echo)') end`);
      const answer = new RegExp(`^${mark} (\\d.*) end$`, "m");
      const [, left] = answer.exec(await terminal.shows(answer));
      const modes = terminal.tmux(
        "display",
        "-p",
        "other screen #{alternate_on}, cursor #{cursor_flag}, wrap #{wrap_flag}",
      );
      return `${left}, ${modes.trim()}`;
    },
  };
}

export const RESTORED = "icanon echo, other screen 0, cursor 1, wrap 1";
