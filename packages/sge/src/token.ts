const MARK = ".hpc-";
const MAX_NAME_LENGTH = 200;

/** A name that every Grid Engine accepts, and that no command takes for an id or a pattern. */
export function safeName(name: string): string {
  const plain = name.replace(/[^\w.+=-]/gu, "_");
  const isRefused = /^[\d.-]|^(none|all|template)$/i.test(plain);
  return `${isRefused ? "_" : ""}${plain}`.slice(0, MAX_NAME_LENGTH);
}

/** The name is the only text of ours that both the queue and accounting keep, so the token ends it. */
export function withToken(name: string, token: string): string {
  return `${name}${MARK}${token}`;
}

export function splitName(full: string): { name: string; token: string | null } {
  const at = full.lastIndexOf(MARK);
  const token = full.slice(at + MARK.length);
  return at > 0 && isToken(token) ? { name: full.slice(0, at), token } : { name: full, token: null };
}

export function isToken(text: string): boolean {
  return /^[a-z0-9-]{1,24}$/.test(text);
}
