/** LSF keeps 4,094 characters, but its descendants and older versions keep far fewer. */
const MAX_BYTES = 200;

/** A name that a directive can carry. Brackets would make an array, and `<>` frame the fields of `bjobs -l`. */
export function safeName(name: string): string {
  const text = name
    .trim()
    .replace(/\s+/g, " ")
    .replace(/[[\]<>"]|^#/g, "_");
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(MAX_BYTES)).read).trim();
}

/** The name is the one field that every version shows, in the queue and in history alike. */
export function withToken(name: string, token: string): string {
  return `${name}.hpc-${token}`;
}

/** Takes apart a name as LSF shows it: `train.hpc-k3v9[4]`. */
export function splitName(shown: string): { name: string; token?: string } {
  const whole = shown.replace(/\[[\d,:-]+\](%\d+)?$/, "");
  const [, name = whole, token] = /^(.*)\.hpc-([a-z\d-]{1,24})$/s.exec(whole) ?? [];
  return { name, token };
}
