import { type Environment, SpecError } from "@hpc/core";

/** Where a message goes: a URL or the variable that holds one, and perhaps the notifier to use. */
export type Address = { notifier?: string } & ({ url: URL } | { variable: string });

const PARTS = /^(?:([a-z][\w-]*)\+)?(.*)$/is;
const VARIABLE = /^(?:(?:\$|env:)([a-z_]\w*)|\$\{([a-z_]\w*)\})$/i;

/** Throws a `SpecError`, which never repeats the text: a mistyped secret is still a secret. */
export function parseAddress(text: string): Address {
  const [, notifier, rest = ""] = PARTS.exec(text.trim()) ?? [];
  const [, bare, braced] = VARIABLE.exec(rest) ?? [];
  const variable = bare ?? braced;
  if (variable) return { notifier, variable };
  if (/^https?:\/\/\S+$/i.test(rest) && URL.canParse(rest)) return { notifier, url: new URL(rest) };
  throw new SpecError(
    "is neither a URL nor a variable. Write an http or https URL, or $NAME or env:NAME for a variable that holds one.",
  );
}

/** Follows a variable. Throws a `SpecError`. */
export function resolveAddress(text: string, env: Environment): { notifier?: string; url: URL } {
  const address = parseAddress(text);
  if ("url" in address) return address;
  const value = env[address.variable]?.trim();
  if (!value) throw new SpecError(`names the variable ${address.variable}, which is not set. Export it.`);
  try {
    const held = parseAddress(value);
    if ("url" in held) return { url: held.url, notifier: address.notifier ?? held.notifier };
  } catch {}
  throw new SpecError(
    `names the variable ${address.variable}, which holds no URL. Set it to an http or https URL.`,
  );
}

/** The URL as it was written, without a notifier's name. */
export function withoutNotifier(text: string): string {
  return PARTS.exec(text.trim())?.[2] ?? "";
}

/** Hides a URL, and each part of it that could be its secret. */
export function hideUrl(text: string, url: URL): string {
  const { href, pathname, search, searchParams, username, password } = url;
  const words = [...pathname.split("/"), ...searchParams.values(), username, password];
  // Shorter parts and plain words, such as "services", would hide innocent text.
  const parts = [
    ...[href, pathname + search, pathname].filter((part) => part.length > 3),
    ...words.filter((word) => word.length >= 8 && !/^[a-z]{1,11}$/.test(word)),
  ];
  return parts.reduce((hidden, part) => hidden.replaceAll(part, "***"), text);
}
