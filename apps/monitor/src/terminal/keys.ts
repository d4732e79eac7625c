import { emitKeypressEvents, type Interface, type Key } from "node:readline";

/** Long enough for a sequence that a slow link has split, and short enough for Esc to feel at once. */
const ESCAPE_MS = 50;

const NAMED = new Set("up down left right home end pageup pagedown escape backspace tab".split(" "));

/**
 * Reports each key as its character or its name, like `j`, `G`, `up` or `ctrl-c`. Pasted text comes apart from
 * keys, so that it can run no command. Returns a function that stops it.
 */
export function readKeys(
  input: NodeJS.ReadStream,
  onKey: (key: string) => void,
  onPaste: (text: string) => void,
): () => void {
  let pasted: string | null = null;
  const listener = (text: string | undefined, key: Key) => {
    if (key.name === "paste-start") pasted = "";
    else if (pasted === null) namesOf(text, key).forEach(onKey);
    else if (key.name !== "paste-end" && !(key.ctrl && key.name === "c")) pasted += text ?? "";
    else {
      onPaste(pasted);
      pasted = null;
    }
  };
  emitKeypressEvents(input, { escapeCodeTimeout: ESCAPE_MS } as unknown as Interface);
  input.on("keypress", listener);
  return () => input.off("keypress", listener);
}

function namesOf(text: string | undefined, { name = "", ctrl, shift, meta, sequence = "" }: Key): string[] {
  if (name === "return" || name === "enter") return ["enter"];
  if (NAMED.has(name)) return [name === "tab" && shift ? "shift-tab" : name];
  if (ctrl) return [`ctrl-${name}`];
  // Esc and a key typed right after it arrive as one.
  if (meta && sequence.length === 2) return ["escape", sequence.charAt(1)];
  return text && !/\p{Cc}/u.test(text) ? [text] : [];
}
