/** One word that any POSIX shell reads back as `text`. */
export function quote(text: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/**
 * One word that bash reads back as `text`, on a single line with no control character. Schedulers refuse or
 * rewrite scripts that hold a carriage return, and some find directives on any line.
 */
export function quoteInline(text: string): string {
  if (!/\p{Cc}/u.test(text)) return quote(text);
  const escapes: Record<string, string> = { "\\": "\\\\", "'": "\\'", "\n": "\\n", "\t": "\\t" };
  const hex = (character: string) => encodeURIComponent(character).replaceAll("%", "\\x");
  return `$'${text.replace(/[\\'\p{Cc}]/gu, (character) => escapes[character] ?? hex(character))}'`;
}
