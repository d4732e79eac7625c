import { writeSync } from "node:fs";
import { type Line, lengthOf } from "../text/line.ts";
import { readKeys } from "./keys.ts";
import { abilitiesOf, paint } from "./paint.ts";

// The other screen, no cursor, no wrapping, and marked pastes.
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h\x1b[2J";
const LEAVE = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

/** The shell's convention: 128 and the signal's number. */
const ENDINGS = { SIGHUP: 129, SIGINT: 130, SIGQUIT: 131, SIGTERM: 143 };

export interface Size {
  width: number;
  height: number;
}

export interface ScreenEvents {
  onKey(key: string): void;
  onPaste(text: string): void;
  /** The screen is blank, and may have another size. */
  onClear(size: Size): void;
  onEnd(status: number): void;
}

export interface Screen {
  /** Writes the lines that differ from those shown. */
  show(lines: readonly Line[]): void;
  close(): void;
}

export function sizeOfTerminal(): Size {
  return { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
}

/** Takes the terminal over. It is given back at `close`, during a stop, and however the process ends. */
export function openScreen(events: ScreenEvents): Screen {
  const { stdin, stdout } = process;
  const abilities = abilitiesOf(process.env);
  let shown: string[] = [];
  let isTaken = false;

  const clear = () => {
    shown = [];
    events.onClear(sizeOfTerminal());
  };
  const take = () => {
    // A shell resets the terminal while we are stopped, and Node skips a mode that it believes is set.
    stdin.setRawMode(false).setRawMode(true).resume();
    if (!isTaken) stdout.write(ENTER);
    isTaken = true;
  };
  const giveBack = () => {
    if (!isTaken) return;
    isTaken = false;
    try {
      writeSync(stdout.fd, LEAVE);
      stdin.setRawMode(false);
    } catch {
      // After a hang-up there is no terminal to restore.
    }
    stdin.pause();
  };
  const stop = () => {
    giveBack();
    process.off("SIGTSTP", stop);
    // The whole group, as the terminal would: a wrapper such as npx must stop too. This returns at `fg`.
    process.kill(0, "SIGTSTP");
    process.on("SIGTSTP", stop);
    resume();
  };
  const resume = () => {
    take();
    // The window may have changed meanwhile, and only the foreground is told.
    process.kill(process.pid, "SIGWINCH");
    clear();
  };
  const hangUp = () => events.onEnd(ENDINGS.SIGHUP);

  const listeners: [NodeJS.EventEmitter, string, () => void][] = [
    [process, "exit", giveBack],
    // Before the crash is printed, or its message would vanish with the screen.
    [process, "uncaughtExceptionMonitor", giveBack],
    [process, "SIGTSTP", stop],
    [process, "SIGCONT", resume],
    [stdout, "resize", clear],
    [stdin, "end", hangUp],
    [stdin, "error", hangUp],
  ];
  for (const [name, status] of Object.entries(ENDINGS))
    listeners.push([process, name, () => events.onEnd(status)]);
  for (const [emitter, name, listener] of listeners) emitter.on(name, listener);

  const own: Record<string, () => void> = {
    "ctrl-z": stop,
    "ctrl-l": clear,
    "ctrl-c": () => events.onEnd(ENDINGS.SIGINT),
  };
  const stopReading = readKeys(stdin, (key) => (own[key] ?? events.onKey)(key), events.onPaste);
  take();

  return {
    show(lines) {
      if (!isTaken) return;
      const { width } = sizeOfTerminal();
      // Erasing after a full line would take its last character.
      const next = lines.map((line) => paint(line, abilities) + (lengthOf(line) < width ? "\x1b[K" : ""));
      const changes = next
        .map((text, row) => (text === shown[row] ? "" : `\x1b[${row + 1}H${text}`))
        .join("");
      shown = next;
      if (changes) stdout.write(changes);
    },
    close() {
      giveBack();
      stopReading();
      for (const [emitter, name, listener] of listeners) emitter.off(name, listener);
    },
  };
}
