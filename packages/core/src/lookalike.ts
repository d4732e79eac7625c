// What web pages and word processors put in place of ASCII. Each is the inside of a character class.
export const DASHES = "\\u2010-\\u2015\\u2212\\ufe63\\uff0d";
export const SINGLE_QUOTES = "\\u2018-\\u201b";
export const DOUBLE_QUOTES = "\\u201c-\\u201f";
export const SPACES = "\\u00a0\\u2000-\\u200a\\u202f\\u205f\\u3000";
export const INVISIBLES = "\\u00ad\\u200b\\u200e\\u200f\\u2060\\ufeff";

const KINDS = [
  { characters: DASHES, name: "a typographic dash", remedy: "Retype it as - or --.", plain: "-" },
  { characters: SINGLE_QUOTES, name: "a typographic quote", remedy: "Retype it as '.", plain: "'" },
  { characters: DOUBLE_QUOTES, name: "a typographic quote", remedy: 'Retype it as ".', plain: '"' },
  { characters: SPACES, name: "a no-break space", remedy: "Retype it as an ordinary one.", plain: " " },
  { characters: INVISIBLES, name: "an invisible character", remedy: "Remove it.", plain: "" },
].map((kind) => ({ ...kind, pattern: new RegExp(`[${kind.characters}]`) }));

const ANY = new RegExp(`[${KINDS.map(({ characters }) => characters).join("")}]`, "g");
const QUOTES = SINGLE_QUOTES + DOUBLE_QUOTES;

/** Quoted text, escapes and comments, which are the user's own; or, in the group, what stands for syntax. */
const SHELL_PIECE = new RegExp(
  [
    `"[^"]*"|'[^']*'|\\\\.|#(?<![^ \\t]#).*`,
    `(?=${ANY.source})([${SPACES}${INVISIBLES}]`,
    // A quote that opens a word or a value, or that closes a straight one.
    `(?<![^\\s=])[${QUOTES}]|(?<=["'][^"'${QUOTES}]{0,200})[${QUOTES}](?!\\S)`,
    // A dash that opens a flag, or is in its name.
    `(?<!\\S)[${DASHES}](?=[-A-Za-z${DASHES}])|(?<=(?<!\\S)-[\\w-]{0,40})[${DASHES}]`,
    // The dash of a range or a time that a flag is given.
    `(?<=(?<!\\S)-[\\w-]{1,40}[= ][\\d,]{1,40})[${DASHES}](?=\\d))`,
  ].join("|"),
  "g",
);

interface Lookalike {
  /** Such as `"–mem" has a typographic dash (U+2013). Retype it as - or --.` */
  problem: string;
  /** The whole text, as it would be if typed in ASCII. */
  retyped: string;
}

/**
 * The first character that only looks like ASCII. In a line of `shell` words, only those count that stand where
 * the syntax would: a flag's dash, an opening quote, a space between words.
 */
export function findLookalike(text: string, within: "word" | "shell" = "word"): Lookalike | null {
  const first = text.search(ANY);
  if (first < 0) return null;
  const at = within === "word" ? first : findInShell(text);
  const kind = kindOf(text.charAt(at));
  if (!kind) return null;
  const before = /[^ \t\n]*$/.exec(text.slice(Math.max(0, at - 30), at))?.[0];
  const after = /^.[^ \t\n]*/.exec(text.slice(at, at + 30))?.[0];
  const code = text.charCodeAt(at).toString(16).toUpperCase().padStart(4, "0");
  return {
    problem: `${JSON.stringify(`${before}${after}`)} has ${kind.name} (U+${code}). ${kind.remedy}`,
    retyped: text.replace(ANY, (character) => kindOf(character)?.plain ?? character),
  };
}

function findInShell(line: string): number {
  for (const piece of line.matchAll(SHELL_PIECE)) if (piece[1]) return piece.index;
  return -1;
}

function kindOf(character: string) {
  return KINDS.find(({ pattern }) => pattern.test(character));
}
