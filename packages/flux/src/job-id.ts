const DIGITS = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

/** A 64-bit id in the one spelling that reports use: base 58 after a plain `f`. Null for words, emoji and non-ids. */
export function toPlainId(text: string): string | null {
  const value = readNumber(text);
  if (value === null || value >= 2n ** 64n) return null;
  let digits = "";
  for (let rest = value; rest > 0n || !digits; rest /= 58n)
    digits = DIGITS.charAt(Number(rest % 58n)) + digits;
  return `f${digits}`;
}

export function toDecimal(id: string): string {
  return String(readNumber(id));
}

/** Whether it looks like one of the two spellings that only Flux has the tables for. */
export function needsLookup(text: string): boolean {
  return /^[a-z]+(-[a-z]+){2}-(-[a-z]+){3}$|^[\u{1F300}-\u{1FAFF}]{1,8}$/u.test(text);
}

function readNumber(text: string): bigint | null {
  if (/^(\d{1,20}|0x[\da-fA-F]{1,16})$/.test(text)) return BigInt(text);
  if (/^[\da-f]{4}(\.[\da-f]{4}){3}$/i.test(text)) return BigInt(`0x${text.replaceAll(".", "")}`);
  if (!/^[ƒf][1-9A-HJ-NP-Za-km-z]{1,11}$/.test(text)) return null;
  return [...text.slice(1)].reduce((sum, digit) => sum * 58n + BigInt(DIGITS.indexOf(digit)), 0n);
}
