import { SpecError } from "../errors.ts";
import { Memory } from "../memory.ts";

const DEFAULT_MAX_BYTES = 16 * 2 ** 20;

type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/**
 * A user's text file as it would be if saved cleanly: UTF-8 or UTF-16, with or without a byte-order mark,
 * with line feeds for line ends. A legacy code page cannot be told from another, so it is refused.
 */
export function decodeText(bytes: Uint8Array, fileName: string, maxBytes = DEFAULT_MAX_BYTES): string {
  if (bytes.length > maxBytes) {
    const problem = `is larger than ${Memory.bytes(maxBytes)}, the most that hpc reads. Is it the right file?`;
    throw new SpecError(problem, { place: fileName });
  }
  const text = toLineFeeds(decode(bytes, fileName).replace(/^\uFEFF+/, ""));
  if (text.includes("\0")) {
    const place = `${fileName}:${lastLine(text.slice(0, text.indexOf("\0")))}`;
    throw new SpecError("holds a NUL byte, so this is not plain text. Give a text file, saved as UTF-8.", {
      place,
    });
  }
  return text;
}

function decode(bytes: Uint8Array, fileName: string): string {
  const encoding = detectEncoding(bytes);
  const text = tryDecode(bytes, encoding, false);
  if (text !== null) return text;

  const good = toLineFeeds(longestGoodStart(bytes, encoding));
  if (good.includes("\0")) return good;
  const before = good.slice(good.lastIndexOf("\n") + 1).slice(-24);
  const where = before.trim() ? `after ${JSON.stringify(before.trimStart())}` : "at the start of the line";
  const remedy =
    encoding === "utf-8"
      ? "Save the file as UTF-8, or convert it: iconv -f WINDOWS-1252 -t UTF-8 (name the encoding that it has)."
      : "The file may be cut short. Save it again, as UTF-8.";
  throw new SpecError(`the text ${where} is not valid ${encoding.slice(0, 6).toUpperCase()}. ${remedy}`, {
    place: `${fileName}:${lastLine(good)}`,
  });
}

function detectEncoding(bytes: Uint8Array): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // With no mark, UTF-16 shows in the zero half of each ASCII character. UTF-8 text holds no zeros.
  const sample = bytes.subarray(0, 4096);
  const zeros = (half: number) => sample.filter((byte, at) => byte === 0 && at % 2 === half).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (bytes.length % 2 || Math.max(even, odd) < sample.length / 8) return "utf-8";
  if (odd > 4 * even) return "utf-16le";
  return even > 4 * odd ? "utf-16be" : "utf-8";
}

function tryDecode(bytes: Uint8Array, encoding: Encoding, mayBeCut: boolean): string | null {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: mayBeCut });
  } catch {
    return null;
  }
}

/** The decoder does not say where it failed, so the place is found by halving. */
function longestGoodStart(bytes: Uint8Array, encoding: Encoding): string {
  let [good, bad, text] = [0, bytes.length + 1, ""];
  while (bad - good > 1) {
    const middle = (good + bad) >>> 1;
    const decoded = tryDecode(bytes.subarray(0, middle), encoding, true);
    if (decoded === null) bad = middle;
    else [good, text] = [middle, decoded];
  }
  return text;
}

/** A lone carriage return ends a line only in a file that has no other line ends. Elsewhere it is data. */
function toLineFeeds(text: string): string {
  return text.includes("\n") ? text.replace(/\r\r?\n|\r$/g, "\n") : text.replaceAll("\r", "\n");
}

function lastLine(text: string): number {
  let line = 1;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) line++;
  return line;
}
