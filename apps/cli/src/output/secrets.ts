const SECRET_NAME =
  "token|secret|passw(?:or)?d|passphrase|credential|jwt|webhook|(?:api|access|private)[_-]?key";
const VALUE = String.raw`"[^"\n]*"|'[^'\n]*'|[^\s,;&"']+`;

/** Each keeps its first group, and masks the rest. */
const PATTERNS = [
  new RegExp(String.raw`((?:${SECRET_NAME})[\w-]{0,40}(?:=|"?: ?))(?:${VALUE})`, "gi"),
  new RegExp(String.raw`(--[\w-]{0,40}(?:${SECRET_NAME})[\w-]{0,40} )(?:${VALUE})`, "gi"),
  /(Bearer )[\w.~+/=-]+/g,
  /(:\/\/[^\s/:@]{1,200}:)[^\s/@]+(?=@)/g,
  /(hooks\.slack\.com\/)\S+/g,
];

/** Hides what looks like a secret, and the values of variables that are named like one. */
export function maskSecrets(text: string, env: Readonly<Record<string, string | undefined>>): string {
  const isSecret = new RegExp(`${SECRET_NAME}|_key$`, "i");
  // A short value, such as "true", would mask innocent text.
  const values = Object.entries(env).flatMap(([name, value = ""]) =>
    isSecret.test(name) && value.length >= 6 ? [value] : [],
  );
  const known = values.reduce((masked, value) => masked.replaceAll(value, "***"), text);
  return PATTERNS.reduce((masked, pattern) => masked.replace(pattern, "$1***"), known);
}
