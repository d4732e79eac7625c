/** Undefined if it is cut off or garbled. */
export function parseJson(text: string): unknown {
  try {
    // A site's wrapper may print a banner first.
    return JSON.parse(text.slice(Math.max(0, text.search(/^\{/m))));
  } catch {
    return undefined;
  }
}
