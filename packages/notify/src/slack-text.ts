const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };
const ZERO_WIDTH_SPACE = "\u200b";
/** Control characters but the line break, halves of characters, and marks that reorder text. */
const UNPRINTABLE = /(?!\n)[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;

/** Text that Slack shows as it is: it holds no mention, link or code fence. */
function escapeText(text: string): string {
  return text
    .replace(UNPRINTABLE, (character) => (/\s/.test(character) ? " " : "\ufffd"))
    .replace(/[&<>]/g, (character) => ENTITIES[character] as string)
    .replace(/@(?=here|channel|everyone|group|all)|`(?=`)/gi, `$&${ZERO_WIDTH_SPACE}`);
}

/** Escapes, then shortens to `limit` UTF-16 units, between whole characters and entities. */
export function fit(text: string, limit: number): string {
  const escaped = escapeText(text);
  if (escaped.length <= limit) return escaped;
  const cut = new Intl.Segmenter().segment(escaped).containing(limit - 1)?.index;
  return `${escaped.slice(0, cut).replace(/&[a-z]*$/, "")}…`;
}

export function oneLine(text: string): string {
  return text.replace(/\s*[\n\r]\s*/g, " ");
}
