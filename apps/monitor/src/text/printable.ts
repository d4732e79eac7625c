/** Control characters, and those that break lines or reorder the text around them. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** One line that cannot command a terminal. What is unsafe is shown as an escape. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => ESCAPES[character] ?? unicodeEscape(character));
}

export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

/** JSON that is safe on a terminal, and reads back the same. */
export function printableJson(value: unknown): string {
  return printableLines(JSON.stringify(value, null, 2));
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
