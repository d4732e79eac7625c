import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

/** It only ends a hang, so it leaves room for a busy machine. */
const PATIENCE_MS = 60_000;

/**
 * Runs a command in a terminal of its own, with a private tmux server whose socket lies in `folder`.
 * @param {string[]} command
 * @param {{ folder: string, width: number, height: number, env: NodeJS.ProcessEnv }} options
 */
export function openTerminal(command, { folder, width, height, env }) {
  const { TMUX: _, ...variables } = env;
  /** @param {string[]} args */
  const tmux = (...args) =>
    execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", join(folder, "tmux"), ...args], {
      cwd: folder,
      env: { ...variables, LC_ALL: "C.UTF-8" },
      encoding: "utf8",
    });
  tmux("new-session", "-d", "-x", `${width}`, "-y", `${height}`, ...command, ";", "set", "status", "off");
  const text = () => tmux("capture-pane", "-p");

  return {
    tmux,
    text,
    /** With its colours, as escape sequences. */
    painted: () => tmux("capture-pane", "-p", "-e", "-N"),
    /** @param {string[]} keys As tmux names them. */
    press: (...keys) => tmux("send-keys", "--", ...keys),
    /**
     * Waits until the screen shows something, and returns its text.
     * @param {RegExp} pattern
     */
    async shows(pattern, patienceMs = PATIENCE_MS) {
      const deadline = Date.now() + patienceMs;
      for (let pause = 20; ; pause = Math.min(pause * 1.5, 500)) {
        const screen = text();
        if (pattern.test(screen)) return screen;
        if (Date.now() > deadline) throw new Error(`The screen does not show ${pattern}:\n${screen}`);
        await setTimeout(pause);
      }
    },
    close: () => void tmux("kill-server"),
  };
}
